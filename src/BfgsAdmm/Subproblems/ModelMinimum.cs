using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Subproblems;

/// <summary>What a proof asks of a model's minimum.</summary>
/// <param name="Gap">The gap that is to be shown.</param>
/// <param name="Noise">The gap that rounding the point can cause, below which nothing can be shown.</param>
/// <param name="Harmless">
/// What the directions that the Hessian's error hides may be worth, if that can be bounded.
/// </param>
internal readonly record struct ProofTerms(double Gap, double Noise, double Harmless)
{
    // Where a Hessian's least eigenvalue cannot be measured, it is taken to be no less than this.
    private const double LeastAssumedEigenvalue = 1e-12;

    /// <summary>A gain at which the search may be given up.</summary>
    public double EnoughGain { get; init; } = double.PositiveInfinity;

    /// <summary>What a search by products may cost.</summary>
    public double Seconds { get; init; } = double.PositiveInfinity;

    /// <summary>
    /// The gradient's gap that shows it, given the least eigenvalue in units where the diagonal is 1.
    /// </summary>
    public double GapFor(double eigenvalue) => Math.Max(Math.Max(eigenvalue, LeastAssumedEigenvalue) * Gap, Noise);
}

/// <summary>
/// What <see cref="ModelMetric.Minimise"/> works on. The point starts as the origin, and the product as its gradient.
/// </summary>
internal readonly struct ModelPoints(VectorBank vectors)
{
    public Span<double> Point => vectors[0];

    public Span<double> Product => vectors[1];

    public Span<double> Step => vectors[2];

    public Span<double> Origin => vectors[3];

    public Span<double> OriginGradient => vectors[4];
}

/// <summary>The lowest point found of a <see cref="QuadraticModel"/> around an evaluated point.</summary>
internal sealed class ModelMinimum(Arena arena)
{
    private readonly VectorBank vectors = new(arena, 5);

    public Span<double> Point => Points.Point;

    /// <summary>The subgradient of the regulariser that balances the model at <see cref="Point"/>.</summary>
    public Span<double> Subgradient => Points.Product;

    /// <summary>From the evaluated point to <see cref="Point"/>.</summary>
    public Span<double> Step => Points.Step;

    /// <summary>The evaluated point.</summary>
    public Span<double> Origin => Points.Origin;

    public Span<double> OriginGradient => Points.OriginGradient;

    /// <summary>Whether the minimiser reached the accuracy asked of it.</summary>
    public bool Finished { get; private set; }

    /// <summary>
    /// Whether no direction can hide in the Hessian's error. It is known only after <see cref="Prove"/>.
    /// </summary>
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
    public double DoublingDamping =>
        Curvature > 0 && double.IsFinite(Curvature / StepEnergy) ? Curvature / (2 * StepEnergy) : 0;

    private ModelPoints Points => new(vectors);

    /// <summary>Finds it well enough for a step.</summary>
    public void Find(QuadraticModel model, EvaluatedPoint around)
    {
        ModelMetric metric = model.Metric;
        Minimise(model, around, metric.StepAccuracy);
        if (metric.Blurs(this) && metric.TryRefine(around))
        {
            Minimise(model, around, metric.StepAccuracy);
        }
    }

    /// <summary>Finds it well enough to say how far the objective can still fall.</summary>
    public void Prove(QuadraticModel model, EvaluatedPoint around, ProofTerms terms)
    {
        ModelMetric metric = model.Metric;
        Accuracy accuracy = metric.ProofAccuracy(around, terms);
        Minimise(model, around, accuracy);
        Resolved = metric.Resolves(this, around, terms);
        if (!Resolved && metric.TryRefine(around))
        {
            Minimise(model, around, accuracy);
            Resolved = metric.Resolves(this, around, terms);
        }
    }

    public void CopyFrom(ModelMinimum other)
    {
        vectors.Resize(other.vectors.Length);
        vectors.Storage.CopyFrom(other.vectors.Storage);
        (Finished, Decrease, Slope, Curvature, StepEnergy) =
            (other.Finished, other.Decrease, other.Slope, other.Curvature, other.StepEnergy);
    }

    private void Minimise(QuadraticModel model, EvaluatedPoint around, Accuracy accuracy)
    {
        Subspace space = model.Space;
        vectors.Resize(space.Size);
        Span<double> gradient = OriginGradient;
        space.Compress(around.X, around.Gradient, Origin, gradient);
        Origin.CopyTo(Point);
        gradient.CopyTo(Subgradient);
        Finished = model.Metric.Minimise(Points, accuracy);
        ReadOnlySpan<double> scales = space.Scales;
        double length = 0;
        for (int i = 0; i < Step.Length; i++)
        {
            length += scales[i] * Step[i] * Step[i];
        }

        (Curvature, Slope) =
            (Vectors.Dot(Step, Subgradient), Vectors.Dot(Step, gradient) + space.Penalty.Change(Origin, Point));
        Decrease = -Slope - (Curvature / 2);
        StepEnergy = length / 2;
        Finished &= double.IsFinite(Decrease);
        Vectors.Combine(Subgradient, -1, Subgradient, -1, gradient);
    }
}
