using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>The prox in a dense metric.</summary>
internal sealed class MetricProx(Arena arena, DenseMetric metric)
{
    // Each round starts from the last one's θ, so an error that is a share of the change dies out with it.
    private static readonly Accuracy InRound = new(1e-6, 0, 1000);

    public Minimisers Minimisers { get; } = new(arena, metric);

    /// <summary>Minimises g(θ) − dualᵀθ + (ρ/2)‖θ − centre‖²_M, starting from θ.</summary>
    public void Solve(Regularization penalty, ReadOnlySpan<double> centre, ReadOnlySpan<double> dual, double rho, Span<double> theta)
    {
        using var scratch = new Scratch(2L * theta.Length);
        Span<double> gradient = scratch.Span[..theta.Length], distance = scratch.Span[theta.Length..];
        Vectors.Combine(distance, 1, theta, -1, centre);
        metric.Multiply(distance, gradient);
        Vectors.Combine(gradient, rho, gradient, -1, dual);
        Minimisers.For(penalty, byProducts: false).Minimise(penalty, rho, theta, gradient, InRound);
    }
}
