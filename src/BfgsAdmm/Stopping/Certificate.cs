using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Stopping;

/// <summary>
/// Judges a point on the whole objective, whatever method found it. A small gradient is never enough: it gathers the
/// evidence that one of the <see cref="Proofs"/> needs, the cheapest first. It works on a model of its own, and changes
/// nothing that a method uses, unless it is lent a large one.
/// </summary>
internal sealed class Certificate(ModelParts parts, ICollectives network, WholeObjective objective, double tolerance)
{
    /// <summary>
    /// The share of each row's steepest curvature that limited curvature adds, as rows can go quite flat.
    /// </summary>
    public const double CurvatureFloor = 1e-2;

    // A Hessian serves for another point while the objective has moved by less than this share of the yardstick.
    private const double RecentShare = 1e-3;

    // A residual below this would pass for success with a reader, so a solve that stops short has it checked.
    private const double ConvincingResidual = 1e-3;

    private readonly QuadraticModel own = new(parts);
    private readonly ModelMinimum minimum = new(parts.Arena);
    private QuadraticModel? borrowed;

    public DualityGap Duality { get; } = new(parts.Team, objective.Labels);

    public ObjectiveScale Scale { get; set; }

    /// <summary>False when every round is to be run.</summary>
    public bool CanEnd => tolerance > 0;

    /// <summary>Whether the penalty and the loss allow a bound that can vouch for an estimate.</summary>
    public bool CanVouch => objective.All.Penalty.ConfinesEveryFeature || SolvesFreeApart;

    /// <summary>Whether there is an intercept or a few free features, and a way to take their Newton step.</summary>
    public bool SolvesFreeApart =>
        objective.All.Penalty.ConfinesNearlyAll && objective.Labels is not null && !parts.SendsNoMatrix
        && (objective.All.Layout.HasIntercept || !objective.All.Penalty.ConfinesEveryFeature);

    /// <summary>The model that the last <see cref="Verdict.Minimum"/> belongs to.</summary>
    public QuadraticModel Model => borrowed ?? own;

    /// <summary>What takes that step.</summary>
    public FreeFeatures Free => field ??= new FreeFeatures(parts, network, objective.All);

    /// <summary>Whether the objective has hardly moved since a metric was taken.</summary>
    public static bool IsRecent(ModelMetric metric, EvaluatedPoint point, Verdict verdict) =>
        metric.IsAt(point) || Math.Abs(metric.BuiltAt - point.Value) <= RecentShare * verdict.Yardstick;

    /// <summary>Allocates what proofs without a whole Hessian need, so that no review has to.</summary>
    public void Reserve()
    {
        own.ReserveSparse();
        _ = SolvesFreeApart ? Free : null;
    }

    /// <summary>The gap at which the solve would end, at a point with this value.</summary>
    public double FinalGap(double value, FirstOrderGap gap) => tolerance * tolerance * Scale.Yardstick(value, gap);

    /// <summary>What steps may still gain once the solve could end; 0 where no bound could hide behind it.</summary>
    public double Doubt(EvaluatedPoint point) =>
        objective.All.Penalty.Regularizer is Penalty { HasBounds: true } ? FinalGap(point.Value, default) : 0;

    /// <summary>The verdict of the gradient alone, which never ends a solve.</summary>
    public Verdict Glance(EvaluatedPoint point)
    {
        Subspace all = objective.All;
        var gap = FirstOrderGap.Of(
            parts.Team, all.Penalty, all.Scales, parts.Space.Places, point.X, point.Gradient, Doubt(point));
        Span<double> sums = [gap.Whole, gap.Outside, gap.Energy];
        all.Join(sums);
        gap = new FirstOrderGap(sums[0], sums[1], sums[2]);
        return new Verdict
        {
            FirstOrder = gap,
            Gap = gap.Whole,
            Yardstick = Scale.Yardstick(point.Value, gap),
            FinalGap = FinalGap(point.Value, gap),
            Noise = ObjectiveScale.Noise(point.Value, point.Loss, gap.Energy),
        };
    }

    /// <summary>
    /// Judges a point. The method may offer a model, to save taking its Hessian again, which is only read; and a
    /// witness.
    /// </summary>
    public Verdict Assess(
        EvaluatedPoint point, Scrutiny scrutiny, QuadraticModel? offered = null, IWitness? witness = null) =>
        Assess(point, new Inquiry(scrutiny, offered, double.PositiveInfinity, witness));

    /// <summary>Judges the point that a solve stops short at, within so many seconds of the cost model's.</summary>
    public Verdict Close(EvaluatedPoint point, double seconds, QuadraticModel? offered = null) =>
        Assess(point, new Inquiry(Scrutiny.Closing, offered, seconds));

    /// <summary>Adds the bound to a verdict on a point.</summary>
    public Verdict WithBound(Verdict verdict, EvaluatedPoint point)
    {
        double bound = Duality.Bound(objective.All, point.X, point.Gradient, point.Loss);
        bound = objective.Labels is not null && objective.All.Penalty.ConfinesEveryFeature
            ? Math.Min(bound, point.Value)
            : bound;
        return verdict with { GapBound = double.IsFinite(bound) ? bound + verdict.Noise : null };
    }

    private Verdict Assess(EvaluatedPoint point, Inquiry inquiry)
    {
        Verdict verdict = Glance(point);
        if (CanEnd && point.Loss < objective.Labels?.SeparatingLoss && objective.IsFlatAlong(point.X))
        {
            return verdict with { Ending = SolveStatus.NoFiniteOptimum };
        }

        bool closing = inquiry.Scrutiny == Scrutiny.Closing;
        if (!(CanEnd && verdict.Residual <= tolerance) && !(closing && verdict.Residual <= ConvincingResidual))
        {
            return closing ? WithBound(verdict, point) : verdict;
        }

        verdict = WithBound(verdict, point);
        (Finding finding, ModelMinimum? found) = Substantiate(Gather(verdict, point), point, inquiry);
        verdict = verdict with { Gap = finding.Gap, Proof = finding.Proof, Minimum = found };
        bool converged = CanEnd && verdict.Proof != Proof.None && verdict.Residual <= tolerance;
        return converged ? verdict with { Ending = SolveStatus.Converged } : verdict;
    }

    private Evidence Gather(Verdict verdict, EvaluatedPoint point)
    {
        // Built-in losses and penalties are never negative, so the objective bounds its own gap.
        bool isPositive = objective.Labels is not null && objective.All.Penalty.IsBuiltIn;
        double bound =
            Math.Min(verdict.GapBound ?? double.PositiveInfinity, isPositive ? point.Value : double.PositiveInfinity);
        return new Evidence(verdict, bound)
        {
            Shape = parts.Shape,
            IsRoundingError = verdict.FirstOrder.Whole <= Scale.RoundingGap(point.Value, verdict.FirstOrder.Energy),
        };
    }

    private (Finding, ModelMinimum?) Substantiate(Evidence evidence, EvaluatedPoint point, Inquiry inquiry)
    {
        if ((Proofs.ByDuality(evidence) ?? Proofs.ByZeroGradient(evidence)) is Finding outright)
        {
            return (outright, null);
        }

        Verdict verdict = evidence.Verdict;
        Costs costs = parts.Costs.Of(parts.Space);
        bool hasHessian = !parts.Space.IsSpread && (inquiry.Offered?.Whole is not null || costs.WholeIsCheap);
        ProofTerms terms = TermsFor(verdict, point, inquiry);
        if (!hasHessian && !evidence.IsVouched && SolvesFreeApart)
        {
            evidence = Vouch(evidence, point, by: point, terms);
        }

        if (!evidence.IsVouched && CanVouch && inquiry.Witness is not null)
        {
            evidence = Vouch(evidence, point, inquiry.Witness.Point, terms);
        }

        // A column outside the working set has no curvature on record but its floor.
        double outside = verdict.FirstOrder.Outside / CurvatureFloor;
        if (evidence.IsVouched && !hasHessian && !parts.SendsNoMatrix && parts.Space.Penalty.IsBuiltIn)
        {
            bool triesBlock = inquiry.Offered?.Metric.Kind != MetricKind.Diagonal;
            return (Proofs.ByVouchedEstimate(evidence, MetricGap(point, triesBlock) + outside)!.Value, null);
        }

        if (!evidence.IsVouched && inquiry.Witness is IWitness witness
            && Proofs.ByBarrier(evidence, point.Value - witness.Point.Value, witness.ProveGap(terms))
                is Finding barrier)
        {
            return (barrier, null);
        }

        bool isEarly = outside > 0 || (!hasHessian && inquiry.Scrutiny == Scrutiny.Routine);
        if ((isEarly && !evidence.IsVouched) || parts.Space.IsSpread
            || !TryBuildModel(point, evidence, hasHessian, costs, inquiry))
        {
            return (Proofs.Unproved(evidence), null);
        }

        minimum.Prove(Model, point, evidence.IsVouched ? terms with { Harmless = double.MaxValue } : terms);
        return (Weigh(evidence, point, outside, terms, inquiry.Scrutiny), minimum);
    }

    private Evidence Vouch(Evidence evidence, EvaluatedPoint point, EvaluatedPoint by, ProofTerms terms)
    {
        double gap = SolvesFreeApart
            ? Free.Bound(by, objective.Labels!.Loss, Duality, terms)
            : Duality.Bound(objective.All, by.X, by.Gradient, by.Loss);
        double bound = Math.Max(point.Value - by.Value + gap, 0) + evidence.Verdict.Noise;
        return bound < evidence.Vouching ? evidence with { Vouching = bound } : evidence;
    }

    private ProofTerms TermsFor(Verdict verdict, EvaluatedPoint point, Inquiry inquiry)
    {
        double target =
            inquiry.Scrutiny == Scrutiny.Closing ? Math.Max(verdict.FinalGap, verdict.Gap) : verdict.FinalGap;
        double noise = ObjectiveScale.NoiseGap(point.Value, verdict.FirstOrder.Energy, parts.Space.Order);
        return new ProofTerms(
            target, noise, Math.Max(Proofs.BoundSlack * target, ObjectiveScale.Rounding * Math.Abs(point.Value)))
        {
            EnoughGain = inquiry.Scrutiny == Scrutiny.Watching ? target : double.PositiveInfinity,
            Seconds = inquiry.Seconds,
        };
    }

    // A whole Hessian is the surest proof, so it is taken unless it costs more than a long search by products.
    private bool TryBuildModel(EvaluatedPoint point, Evidence evidence, bool hasHessian, Costs costs, Inquiry inquiry)
    {
        // Without a penalty, or across a corner, curvature can vanish while the objective hardly moves.
        bool ages = parts.Shape == LossShape.Pieces || (inquiry.Scrutiny == Scrutiny.Repeated && !evidence.IsVouched)
            || (parts.Shape == LossShape.Exponential && !parts.Space.Penalty.ConfinesEveryFeature);
        bool affordsWhole = !(costs.Hessian > inquiry.Seconds);
        borrowed = affordsWhole && inquiry.Offered is { IsLent: true, Whole: not null } ? inquiry.Offered : null;
        QuadraticModel model = Model;
        if (affordsWhole && inquiry.Offered?.Whole is WholeMetric whole
            && (ages ? whole.IsAt(point) : IsRecent(whole, point, evidence.Verdict)))
        {
            model.CopyFrom(whole);
        }
        else if (affordsWhole && double.IsFinite(costs.Hessian)
            && (hasHessian || costs.Whole <= costs.Interior))
        {
            model.BuildWhole(point);
        }
        else if (SparseMetric.BuildingProducts * costs.Product > inquiry.Seconds)
        {
            return false;
        }
        else if (double.IsFinite(costs.Interior) && parts.Space.Size > ColumnUnits.MostDense)
        {
            model.BuildSparse(point);
        }
        else
        {
            model.BuildLimited(point);
        }

        return true;
    }

    private Finding Weigh(Evidence evidence, EvaluatedPoint point, double outside, ProofTerms terms, Scrutiny scrutiny)
    {
        // The change of a user's regulariser is a difference of two rounded values.
        double rounded = parts.Space.Penalty.IsBuiltIn ? 0 : Math.Abs(point.Value - point.Loss);
        double decrease = minimum.Decrease - (ObjectiveScale.Rounding * rounded);
        double gap = Math.Max(evidence.Verdict.Gap, Math.Max(decrease, minimum.Curvature / 2) + outside);
        if (double.IsNaN(gap))
        {
            return Proofs.Unproved(evidence);
        }

        bool isClear = !Model.Metric.HasUnresolvedColumns;
        var shown = new ModelEvidence(gap, minimum.Finished, minimum.Resolved, isClear ? terms.GapFor(0) : -1);

        // A model that cannot prove convergence may still be good enough to say how far off it is.
        bool disproves = minimum.Finished && gap > evidence.Verdict.FinalGap
            && (scrutiny == Scrutiny.Closing ? minimum.Resolved : isClear);
        return Proofs.ByTrustedModel(evidence, shown)
            ?? Proofs.ByVanishedGap(evidence, shown)
            ?? (disproves ? new Finding(Proof.None, Math.Min(gap, evidence.Bound)) : Proofs.Unproved(evidence, gap));
    }

    private double MetricGap(EvaluatedPoint point, bool triesBlock)
    {
        Subspace space = parts.Space;
        using var scratch = new Scratch(3L * space.Size);
        Span<double> x = scratch.Span[..space.Size], gradient = scratch.Span.Slice(space.Size, space.Size),
            violations = scratch.Span[(2 * space.Size)..];
        space.Compress(point.X, point.Gradient, x, gradient);
        space.Penalty.Violations(x, gradient, violations);
        borrowed = null;
        own.BuildLimited(point, CurvatureFloor, triesBlock: triesBlock);
        own.FirstMatrix.MatchFace(x, null);
        return own.FirstMatrix.Gap(x, violations, gradient);
    }

    private readonly record struct Inquiry(
        Scrutiny Scrutiny, QuadraticModel? Offered, double Seconds, IWitness? Witness = null);
}
