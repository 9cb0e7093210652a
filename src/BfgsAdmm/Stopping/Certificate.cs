using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Stopping;

/// <summary>
/// Judges a point on the whole objective, whatever method found it. A small gradient is never enough: convergence needs a
/// duality gap, or a quadratic model that was minimised to the end and hides no direction. It works on a model of its own,
/// and changes nothing that a method uses.
/// </summary>
internal sealed class Certificate(ModelParts parts, WholeObjective objective, CurvatureBudget budget, double tolerance)
{
    /// <summary>The share of each row's steepest curvature that limited curvature adds, as rows can go quite flat.</summary>
    public const double CurvatureFloor = 1e-2;

    /// <summary>A gap this far below the final one that a duality gap does not vouch for needs another proof.</summary>
    public const double DeepShare = 1e-8;

    // A duality gap shrinks only as the root of the true gap, so one within this factor of the target may vouch for an
    // estimate. At the default tolerance it proves a relative error of 1e-6.
    private const double BoundSlack = 1e4;

    // On sparse text the true gap was 2 to 20 times the one that the Hessian's diagonal gives.
    private const double DiagonalMargin = 20;

    // A Hessian serves for another point while the objective has moved by less than this share of the yardstick.
    private const double RecentShare = 1e-3;

    // Beyond this order, a second matrix and its factor cost more than the steps after which a duality gap vouches.
    private const int MostCopiedOrder = 2048;

    // A residual below this would pass for success with a reader, so a solve that stops short has it checked.
    private const double ConvincingResidual = 1e-3;

    // A search that has gained this many times the target has shown that the point is not the end.
    private const double DisprovingGain = 4;

    private readonly QuadraticModel model = new(parts);
    private readonly ModelMinimum minimum = new(parts.Arena);

    public DualityGap Duality { get; } = new(parts.Team, parts.Columns, objective.Labels);

    public ObjectiveScale Scale { get; set; }

    /// <summary>False when every round is to be run.</summary>
    public bool CanEnd => tolerance > 0;

    /// <summary>The model that the last <see cref="Verdict.Minimum"/> belongs to.</summary>
    public QuadraticModel Model => model;

    /// <summary>The gap that limited curvature may claim, from the gap in its metric and a duality gap.</summary>
    public static double LimitedEstimate(double metricGap, double bound) => Math.Min(bound, Math.Max(DiagonalMargin * metricGap, bound / BoundSlack));

    /// <summary>Whether the objective has hardly moved since a model's curvature was taken.</summary>
    public static bool IsRecent(QuadraticModel other, EvaluatedPoint point, Verdict verdict) =>
        other.IsAt(point) || Math.Abs(other.BuiltAt - point.Value) <= RecentShare * verdict.Yardstick;

    /// <summary>The gap at which the solve would end, at a point with this value.</summary>
    public double FinalGap(double value, FirstOrderGap gap) => tolerance * tolerance * Scale.Yardstick(value, gap);

    /// <summary>The verdict of the gradient alone, which never ends a solve.</summary>
    public Verdict Glance(EvaluatedPoint point)
    {
        var gap = FirstOrderGap.Of(parts.Team, objective.All.Penalty, parts.Columns.Scales, parts.Space.Coordinates, point.X, point.Gradient);
        return new Verdict
        {
            FirstOrder = gap,
            Gap = gap.Whole,
            Yardstick = Scale.Yardstick(point.Value, gap),
            FinalGap = FinalGap(point.Value, gap),
            Noise = ObjectiveScale.Noise(point.Value, point.Loss, gap.Energy),
        };
    }

    /// <summary>Judges a point. A model that the method offers is only read, to save taking its Hessian again.</summary>
    public Verdict Assess(EvaluatedPoint point, Scrutiny scrutiny, QuadraticModel? offered = null)
    {
        Verdict verdict = Glance(point);
        if (CanEnd && point.Loss < objective.Labels?.SeparatingLoss && objective.All.Penalty.IsFlatAlong(point.X))
        {
            return verdict with { Ending = SolveStatus.NoFiniteOptimum };
        }

        bool closing = scrutiny == Scrutiny.Closing;
        if (!(CanEnd && verdict.Residual <= tolerance) && !(closing && verdict.Residual <= ConvincingResidual))
        {
            return closing ? WithBound(verdict, point) : verdict;
        }

        verdict = Substantiate(WithBound(verdict, point), point, scrutiny, offered);
        return CanEnd && verdict.Residual <= tolerance ? verdict with { Ending = SolveStatus.Converged } : verdict;
    }

    /// <summary>Adds the bound to a verdict on a point.</summary>
    public Verdict WithBound(Verdict verdict, EvaluatedPoint point)
    {
        double bound = Duality.Bound(objective.All, point.X, point.Gradient, point.Loss);
        bound = objective.Labels is not null && objective.All.Penalty.ConfinesEveryFeature ? Math.Min(bound, point.Value) : bound;
        return verdict with { GapBound = double.IsFinite(bound) ? bound + verdict.Noise : null };
    }

    // Replaces the first-order gap by one that rests on something.
    private Verdict Substantiate(Verdict verdict, EvaluatedPoint point, Scrutiny scrutiny, QuadraticModel? offered)
    {
        // Built-in losses and penalties are never negative, so the objective bounds its own gap.
        bool isPositive = objective.Labels is not null && objective.All.Penalty.IsBuiltIn;
        double bound = Math.Min(verdict.GapBound ?? double.PositiveInfinity, isPositive ? point.Value : double.PositiveInfinity);
        bool vouched = bound <= BoundSlack * verdict.FinalGap;
        Verdict unproved = verdict with { Gap = Math.Max(Math.Min(bound, verdict.Yardstick), verdict.Gap) };
        if (bound <= verdict.FinalGap || verdict.Gap == 0 || (objective.Labels is null && IsRoundingError(verdict, point)))
        {
            return verdict with { Gap = bound <= verdict.FinalGap ? bound : verdict.Gap };
        }

        bool hasHessian = (offered is { IsWhole: true } && !double.IsNaN(offered.BuiltAt)) || budget.LimitedRoundsWorthwhile(parts.Space) == 0;
        bool isBulky = hasHessian && parts.Space.Size > MostCopiedOrder && !parts.Space.Penalty.IsSmooth;
        bool awaitsBound = isBulky && scrutiny == Scrutiny.Thorough && verdict.GapBound is not null && verdict.Gap > DeepShare * verdict.FinalGap;
        if (!vouched && (verdict.FirstOrder.Outside > 0 || awaitsBound || (!hasHessian && scrutiny == Scrutiny.Routine)))
        {
            return unproved;
        }

        // A column outside the working set has no curvature on record but its floor.
        double outside = verdict.FirstOrder.Outside / CurvatureFloor;
        if (vouched && (!hasHessian || isBulky) && !parts.SendsNoMatrix && parts.Space.Penalty.IsBuiltIn)
        {
            return verdict with { Gap = LimitedEstimate(MetricGap(point, offered?.HasBlock != false) + outside, bound) };
        }

        BuildModel(point, verdict, hasHessian || budget.ProvesByHessian(parts.Space), offered);
        double noiseGap = ObjectiveScale.NoiseGap(point.Value, verdict.FirstOrder.Energy, parts.Space.Size);
        double target = scrutiny == Scrutiny.Closing ? Math.Max(verdict.FinalGap, verdict.Gap) : verdict.FinalGap;
        double enoughGain = scrutiny == Scrutiny.Watching ? DisprovingGain * target : double.PositiveInfinity;
        minimum.Prove(model, point, new ProofTerms(target, noiseGap, vouched ? double.MaxValue : BoundSlack * target, enoughGain));

        // The change of a user's regulariser is a difference of two rounded values.
        double rounded = parts.Space.Penalty.IsBuiltIn ? 0 : Math.Abs(point.Value - point.Loss);
        double decrease = minimum.Decrease - (ObjectiveScale.Rounding * rounded);
        double gap = Math.Max(verdict.Gap, Math.Max(decrease, minimum.Curvature / 2) + outside);

        // Where the model is not to be trusted, only a gradient that has all but vanished will do.
        bool trusted = vouched || (minimum.Resolved && parts.Shape != LossShape.Pieces);
        bool vanished = !HasUnresolvedColumns && gap <= Math.Max(ModelMinimum.LeastAssumedEigenvalue * target, noiseGap);
        bool disproves = gap > verdict.FinalGap && (scrutiny == Scrutiny.Closing ? minimum.Resolved : !HasUnresolvedColumns);
        bool stands = minimum.Finished && (trusted || vanished || disproves);
        gap = !stands ? Math.Max(unproved.Gap, gap) : IsRoundingError(verdict, point) && gap <= verdict.Noise && trusted ? verdict.Gap : gap;
        return verdict with { Gap = double.IsNaN(gap) ? unproved.Gap : Math.Min(gap, bound), Minimum = minimum };
    }

    private bool HasUnresolvedColumns => model.IsRefined && model.Metric.Block.Root.Unresolved >= 0;

    private bool IsRoundingError(Verdict verdict, EvaluatedPoint point) =>
        verdict.FirstOrder.Whole <= Scale.RoundingGap(point.Value, verdict.FirstOrder.Energy);

    private void BuildModel(EvaluatedPoint point, Verdict verdict, bool whole, QuadraticModel? offered)
    {
        // Without a penalty, or across a corner, curvature can vanish while the objective hardly moves.
        bool ages = parts.Shape == LossShape.Pieces || (parts.Shape == LossShape.Exponential && !parts.Space.Penalty.ConfinesEveryFeature);
        if (offered is { IsWhole: true } && (ages ? offered.IsAt(point) : IsRecent(offered, point, verdict)))
        {
            model.CopyFrom(offered);
        }
        else if (whole)
        {
            model.BuildWhole(point);
        }
        else
        {
            model.BuildLimited(point);
        }
    }

    private double MetricGap(EvaluatedPoint point, bool triesBlock)
    {
        Subspace space = parts.Space;
        using var scratch = new Scratch(3L * space.Size);
        Span<double> x = scratch.Span[..space.Size], gradient = scratch.Span.Slice(space.Size, space.Size), violations = scratch.Span[(2 * space.Size)..];
        space.Compress(point.X, x);
        space.Compress(point.Gradient, gradient);
        space.Penalty.Violations(x, gradient, violations);
        model.BuildLimited(point, CurvatureFloor, triesBlock: triesBlock);
        model.Metric.MatchFace(x, null);
        return model.Metric.Gap(x, violations, gradient);
    }
}
