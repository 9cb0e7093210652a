using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>When an iterative minimiser has finished: at a share of its first gap, or at an absolute gap.</summary>
/// <param name="Relative">The share.</param>
/// <param name="Absolute">The gap.</param>
/// <param name="MostProducts">After this many it gives up.</param>
/// <param name="EnoughGain">It may also give up once it has gained this much.</param>
internal readonly record struct Accuracy(double Relative, double Absolute, int MostProducts, double EnoughGain = double.PositiveInfinity)
{
    /// <summary>If above 0, a minimiser by products goes on down to this gap on its last face.</summary>
    public double OnFace { get; init; }
}

/// <summary>Minimises a quadratic whose Hessian is ρ times some metric, plus a regulariser.</summary>
internal interface IMinimiser
{
    /// <summary>
    /// Goes from θ, given the quadratic's gradient there, and keeps that gradient up to date. Returns whether it finished;
    /// if not, θ is merely no worse than it was.
    /// </summary>
    bool Minimise(Regularization penalty, double rho, Span<double> theta, Span<double> gradient, Accuracy accuracy);
}

/// <summary>The one place that chooses a minimiser.</summary>
internal sealed class Minimisers
{
    private readonly IMinimiser activeSet, groupNewton, accelerated;
    private IMinimiser? limited, acceleratedByProducts;

    public Minimisers(Arena arena, DenseMetric metric)
    {
        Face = new FaceFactor(arena, metric);
        (activeSet, groupNewton, accelerated) = (new ActiveSetMinimiser(metric, Face), new GroupMinimiser(metric, Face), new AcceleratedMinimiser(metric));
    }

    /// <summary>The factor that the minimisers of a built-in penalty in the dense metric work with.</summary>
    public FaceFactor Face { get; }

    /// <summary>Adds the minimisers for a Hessian that is known only by its products.</summary>
    public void AddProducts(IMetric hessian, ProjectedBfgs search) =>
        (limited, acceleratedByProducts) = (new LimitedMinimiser(hessian, search), new AcceleratedMinimiser(hessian));

    public IMinimiser For(Regularization penalty, bool byProducts) =>
        byProducts ? (penalty.IsBuiltIn ? limited! : acceleratedByProducts!)
        : penalty.IsSeparable ? activeSet
        : penalty.IsBuiltIn ? groupNewton
        : accelerated;
}
