using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// An agent's loss on some of the coordinates; the others are zero. Curvature is taken at a point that was surveyed,
/// which is passed as the record that the survey wrote. Only the loss knows what a record holds.
/// </summary>
/// <param name="whole">The loss on all coordinates that this one is a view of, or null if it is that loss.</param>
internal abstract class AgentLoss(AgentLoss? whole)
{
    private long gradientEvaluations;

    /// <summary>Counted over the loss and all its views.</summary>
    public ref long GradientEvaluations => ref (whole ?? this).gradientEvaluations;

    /// <summary>False when Hessians come from differences of gradients.</summary>
    public virtual bool HasExactHessian => true;

    /// <summary>The same loss with a choice of coordinates of its own. It starts with all.</summary>
    public abstract AgentLoss NewView(Arena arena);

    /// <summary>Sets a view's coordinates, in increasing order. None stand for all.</summary>
    /// <param name="coordinates">The coordinates.</param>
    /// <param name="forPasses">Whether the view will be read so often that a copy of its columns may pay.</param>
    public abstract void Restrict(ReadOnlySpan<int> coordinates, bool forPasses = true);

    /// <summary>Returns the value and writes the gradient.</summary>
    public abstract double Evaluate(ReadOnlySpan<double> x, Span<double> gradient);

    /// <summary>Returns the value, and writes the gradient in all coordinates and a record of the point.</summary>
    public abstract double Survey(ReadOnlySpan<double> x, Span<double> wholeGradient, Pooled<double> record);

    /// <summary>Writes a typical curvature of every coordinate, in its own units.</summary>
    public abstract void Scales(Pooled<double> record, Span<double> scales);

    /// <summary>
    /// Adds an estimate of how many rows hold each coordinate. A loss without rows counts as one full row.
    /// </summary>
    public abstract void AddColumnCounts(Span<double> counts);

    /// <summary>Adds the Hessian to a lower triangle.</summary>
    public abstract void AddHessian(CurvatureSite at, SquareView hessian);

    public abstract void HessianDiagonal(CurvatureSite at, Span<double> diagonal);

    public abstract void HessianProduct(CurvatureSite at, ReadOnlySpan<double> direction, Span<double> product);

    /// <summary>
    /// The product with the largest Hessian to be expected on the way to the solution, as far as that is known.
    /// </summary>
    public virtual void SteepestHessianProduct(
        Pooled<double> record, ReadOnlySpan<double> direction, Span<double> product) =>
        HessianProduct(new CurvatureSite(record), direction, product);
}

/// <summary>Where curvature is taken.</summary>
/// <param name="Record">What a survey wrote about the point.</param>
/// <param name="Floor">The share of each row's steepest curvature that is added to its own.</param>
/// <param name="OneIn">A whole Hessian of one output may take only one block of rows in so many.</param>
internal readonly record struct CurvatureSite(Pooled<double> Record, double Floor = 0, int OneIn = 1);
