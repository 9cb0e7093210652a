using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>What a proof asks of a model's minimum.</summary>
/// <param name="Gap">The gap that is to be shown.</param>
/// <param name="Noise">The gap that rounding the point can cause, below which nothing can be shown.</param>
/// <param name="Harmless">What the directions that the Hessian's error hides may be worth, if that can be bounded.</param>
/// <param name="EnoughGain">A gain at which the search may be given up.</param>
internal readonly record struct ProofTerms(double Gap, double Noise, double Harmless, double EnoughGain);

/// <summary>The lowest point found of a <see cref="QuadraticModel"/> around an evaluated point.</summary>
internal sealed class ModelMinimum(Arena arena)
{
    /// <summary>
    /// Where a Hessian's least eigenvalue cannot be measured, a proof takes it to be no less than this, in units where the
    /// diagonal is 1: a gradient's gap has to be that much smaller than the gap to be shown.
    /// </summary>
    public const double LeastAssumedEigenvalue = 1e-12;

    // A proof's own search may leave this share of the gap.
    private const double ProofSlack = 1e-2;

    // A step needs the Hessian refined once the allowance for its error makes up this share of the step's curvature.
    private const double NoticeableError = 1e-2;

    private static readonly Accuracy WholeStep = new(1e-6, 0, 30_000), LimitedStep = new(1e-2, 0, 100);

    private readonly VectorBank vectors = new(arena, 5);

    public Span<double> Point => vectors[0];

    /// <summary>The subgradient of the regulariser that balances the model at <see cref="Point"/>.</summary>
    public Span<double> Subgradient => vectors[1];

    /// <summary>From the evaluated point to <see cref="Point"/>.</summary>
    public Span<double> Step => vectors[2];

    /// <summary>The evaluated point.</summary>
    public Span<double> Origin => vectors[3];

    public Span<double> OriginGradient => vectors[4];

    /// <summary>Whether the minimiser reached the accuracy asked of it.</summary>
    public bool Finished { get; private set; }

    /// <summary>Whether no direction can hide in the Hessian's error. It is known only after <see cref="Prove"/>.</summary>
    public bool Resolved { get; private set; }

    /// <summary>How much lower the model is there.</summary>
    public double Decrease { get; private set; }

    /// <summary>The model's slope along the step, with the regulariser's whole change counted as slope.</summary>
    public double Slope { get; private set; }

    /// <summary>The step's square in the Hessian.</summary>
    public double Curvature { get; private set; }

    /// <summary>Half the step's square in the columns' typical curvatures.</summary>
    public double StepEnergy { get; private set; }

    /// <summary>The damping that would double the curvature along the step.</summary>
    public double DoublingDamping => Curvature > 0 && double.IsFinite(Curvature / StepEnergy) ? Curvature / (2 * StepEnergy) : 0;

    /// <summary>Finds it well enough for a step.</summary>
    public void Find(QuadraticModel model, EvaluatedPoint around)
    {
        Minimise(model, around, model.IsWhole ? WholeStep : LimitedStep);
        if (CanRefine(model) && ErrorShare(model) > NoticeableError)
        {
            model.Refine(around);
            Minimise(model, around, WholeStep);
        }
    }

    /// <summary>Finds it well enough to say how far the objective can still fall.</summary>
    public void Prove(QuadraticModel model, EvaluatedPoint around, ProofTerms terms)
    {
        Regularization penalty = model.Space.Penalty;

        // With corners and a user's prox, only a gap that has all but vanished will count.
        double eigenvalue = !model.IsWhole ? 0
            : penalty.IsBuiltIn ? 1
            : model.Parts.Shape == LossShape.Pieces ? 0
            : Conditioning.LeastEigenvalue(model.Metric.Block.Matrix, model.Parts.Algebra);
        double gap = Math.Max(Math.Max(ProofSlack * eigenvalue, LeastAssumedEigenvalue) * terms.Gap, terms.Noise);
        var accuracy = new Accuracy(0, gap, model.IsWhole ? 200_000 : 3000, terms.EnoughGain) { OnFace = FaceGap(model, around, terms) };
        Minimise(model, around, accuracy);
        Resolved = !model.IsWhole || !penalty.IsBuiltIn || model.IsRefined
            || !model.HidesDirections(model.Metric.Prox.Minimisers.Face.LeastEigenvalue())
            || HiddenGain(model, around) <= terms.Harmless;
        if (!Resolved && CanRefine(model))
        {
            model.Refine(around);
            Minimise(model, around, accuracy);
        }

        Resolved = model.IsRefined ? model.Metric.Block.Root.Unresolved < 0 && HeldBackGain(model) <= terms.Harmless : Resolved;
    }

    public void CopyFrom(ModelMinimum other)
    {
        vectors.Resize(other.vectors.Length);
        vectors.Storage.CopyFrom(other.vectors.Storage);
        (Finished, Decrease, Slope, Curvature, StepEnergy) = (other.Finished, other.Decrease, other.Slope, other.Curvature, other.StepEnergy);
    }

    private static bool CanRefine(QuadraticModel model) =>
        model is { IsWhole: true, IsRefined: false, Parts.Shape: not null, Space.Penalty.IsBuiltIn: true };

    // Sparse columns can add up to what dense ones nearly do, as indicators do to a constant. A split metric hides that
    // direction behind a gradient as small as the rounding error of its sums.
    private static double FaceGap(QuadraticModel model, EvaluatedPoint around, ProofTerms terms) =>
        model.IsWhole || model.Parts.Shape is null || model.Metric.Positions.Length == model.Space.Size ? 0
        : Math.Max(
            model.HasBlock ? 0 : LeastAssumedEigenvalue * terms.Gap,
            ColumnProfile.SumError * ColumnProfile.SumError * model.Space.Size * Math.Abs(around.Value));

    private void Minimise(QuadraticModel model, EvaluatedPoint around, Accuracy accuracy)
    {
        Subspace space = model.Space;
        vectors.Resize(space.Size);
        Span<double> gradient = OriginGradient;
        space.Compress(around.X, Origin);
        space.Compress(around.Gradient, gradient);
        Origin.CopyTo(Point);
        gradient.CopyTo(Subgradient);
        Finished = model.Metric.Prox.Minimisers.For(space.Penalty, byProducts: !model.IsWhole).Minimise(space.Penalty, 1, Point, Subgradient, accuracy);
        Vectors.Combine(Step, 1, Point, -1, Origin);
        if (model.IsWhole)
        {
            model.Metric.Block.Multiply(Step, Subgradient);
        }
        else
        {
            Vectors.AddScaled(Subgradient, -1, gradient);
        }

        ReadOnlySpan<double> scales = model.Parts.Columns.Scales;
        double length = 0;
        for (int i = 0; i < Step.Length; i++)
        {
            length += scales[space[i]] * Step[i] * Step[i];
        }

        (Curvature, Slope) = (Vectors.Dot(Step, Subgradient), Vectors.Dot(Step, gradient) + space.Penalty.Change(Origin, Point));
        Decrease = -Slope - (Curvature / 2);
        StepEnergy = length / 2;
        Finished &= double.IsFinite(Decrease);
        Vectors.Combine(Subgradient, -1, Subgradient, -1, gradient);
    }

    private double ErrorShare(QuadraticModel model)
    {
        double sum = 0;
        for (int i = 0; i < Step.Length; i++)
        {
            sum += model.Parts.HessianError * model.Metric.Block.Undamped[i] * Step[i] * Step[i];
        }

        return sum / (Curvature + (model.Space.Penalty.Terms[0].L2 * Vectors.Dot(Step, Step)));
    }

    // Only the penalty moves exactly dependent columns, against their damping. They may have as far to go as they have come.
    private double HeldBackGain(QuadraticModel model)
    {
        double sum = 0;
        ReadOnlySpan<int> positions = model.Metric.Positions;
        for (int i = 0; i < positions.Length; i++)
        {
            sum += Math.Abs(model.Metric.Block.Damping[i] * Step[positions[i]] * Origin[positions[i]]);
        }

        return sum;
    }

    // At this point the undamped model's gradient is off by the damping's pull and by rounding error. A penalty limits how
    // far each coordinate can go on, and so what that can be worth.
    private double HiddenGain(QuadraticModel model, EvaluatedPoint around)
    {
        Regularization penalty = model.Space.Penalty;
        double sum = 0, mostPerPenalty = 0;
        for (int i = 0; i < penalty.Features && penalty.ConfinesEveryFeature; i++)
        {
            CoordinatePenalty term = penalty.Terms[i];
            double l1 = term.L1 + penalty.GroupWeightAround(model.Space[i]);
            double pull = Math.Abs(model.Metric.Block.Damping[i] * Step[i]) + model.Parts.Columns.GradientNoise(model.Space[i], around.Loss);
            double alone = Math.Min(pull * pull / (2 * term.L2), pull * (term.Upper - term.Lower));
            if (model.Parts.Shape is not null && pull * around.Value / l1 < alone)
            {
                mostPerPenalty = Math.Max(mostPerPenalty, pull / l1);
            }
            else
            {
                sum += alone;
            }
        }

        return penalty.ConfinesEveryFeature ? sum + (mostPerPenalty * around.Value) : double.PositiveInfinity;
    }
}
