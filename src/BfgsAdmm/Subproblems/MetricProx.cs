using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>The prox in a dense metric, and the one place that chooses a minimiser for such a metric.</summary>
internal sealed class MetricProx
{
    // Each round starts from the last one's θ, so an error that is a share of the change dies out with it.
    private static readonly Accuracy InRound = new(1e-6, 0, 1000);

    private readonly DenseMetric metric;
    private readonly IMinimiser activeSet, groupNewton, accelerated;

    public MetricProx(Arena arena, DenseMetric metric)
    {
        (this.metric, Face, accelerated) = (metric, new FaceFactor(arena, metric), new AcceleratedMinimiser(metric));
        (activeSet, groupNewton) = (new ActiveSetMinimiser(metric, Face), new GroupMinimiser(metric, Face));
    }

    /// <summary>The factor that the minimisers of a built-in penalty work with.</summary>
    public FaceFactor Face { get; }

    public IMinimiser For(Regularization penalty) =>
        penalty.IsSeparable ? activeSet : penalty.IsBuiltIn ? groupNewton : accelerated;

    /// <summary>Minimises g(θ) − dualᵀθ + (ρ/2)‖θ − centre‖²_M, starting from θ.</summary>
    public void Solve(
        Regularization penalty, ReadOnlySpan<double> centre, ReadOnlySpan<double> dual, double rho, Span<double> theta)
    {
        using var scratch = new Scratch(2L * theta.Length);
        Span<double> gradient = scratch.Span[..theta.Length], distance = scratch.Span[theta.Length..];
        Vectors.Combine(distance, 1, theta, -1, centre);
        metric.Multiply(distance, gradient);
        Vectors.Combine(gradient, rho, gradient, -1, dual);
        For(penalty).Minimise(penalty, rho, theta, gradient, InRound);
    }
}
