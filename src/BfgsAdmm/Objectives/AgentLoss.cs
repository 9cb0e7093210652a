using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// An agent's loss as the solver sees it. Points hold only the coordinates of the working set; the others are zero.
/// Curvature is taken at the anchor, the last surveyed point that was kept.
/// </summary>
internal abstract class AgentLoss
{
    public long GradientEvaluations { get; set; }

    /// <summary>False when Hessians come from differences of gradients.</summary>
    public virtual bool HasExactHessian => true;

    /// <summary>The rough cost of one gradient, in sparse entries.</summary>
    public abstract double PassCost { get; }

    /// <summary>Returns the value and writes the gradient on the working set.</summary>
    public abstract double Evaluate(ReadOnlySpan<double> x, Span<double> gradient);

    /// <summary>Returns the value, writes the gradient in all coordinates, and remembers the point.</summary>
    public abstract double Survey(ReadOnlySpan<double> x, Span<double> wholeGradient);

    /// <summary>Makes the last surveyed point the anchor.</summary>
    public abstract void Anchor();

    /// <summary>Sets the working set to the given increasing coordinates.</summary>
    public abstract void Restrict(ReadOnlySpan<int> coordinates);

    /// <summary>Writes a typical curvature of every coordinate, in its own units. Needs an anchor.</summary>
    public abstract void Scales(Span<double> scales);

    /// <summary>Writes the lower triangle of the Hessian on the working set.</summary>
    public abstract void Hessian(SquareView hessian);

    public abstract void HessianDiagonal(Span<double> diagonal);

    public abstract void HessianProduct(ReadOnlySpan<double> direction, Span<double> product);

    /// <summary>The product with the largest Hessian to be expected on the way to the solution, as far as that is known.</summary>
    public virtual void SteepestHessianProduct(ReadOnlySpan<double> direction, Span<double> product) => HessianProduct(direction, product);

    public virtual void Persist(StateArchive archive) => GradientEvaluations = archive.Value("gradient evaluations", GradientEvaluations);
}
