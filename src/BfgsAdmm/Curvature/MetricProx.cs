using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Curvature;

/// <summary>The prox in the shared metric, by the quickest way that the metric and the regulariser allow.</summary>
internal sealed class MetricProx(Arena arena, Metric metric, Regularization regularization)
{
    // Each round starts from the last one's θ, so an error that is a share of the change dies out with it.
    private static readonly Accuracy InRound = new(1e-6, 0, 1000);

    private readonly ActiveSetProx activeSet = new(arena, metric, regularization);

    public void Solve(ReadOnlySpan<double> centre, ReadOnlySpan<double> dual, double rho, Span<double> theta) => Solve(centre, dual, rho, theta, InRound);

    /// <summary>Minimises g(θ) − dualᵀθ + (ρ/2)‖θ − centre‖²_M, starting from θ. False if it fell short of the accuracy.</summary>
    public bool Solve(ReadOnlySpan<double> centre, ReadOnlySpan<double> dual, double rho, Span<double> theta, Accuracy accuracy)
    {
        using var scratch = new Scratch(2L * theta.Length);
        Span<double> gradient = scratch.Span[..theta.Length], offset = scratch.Span[theta.Length..];
        if (!metric.IsDense)
        {
            Vectors.Combine(gradient, -1, dual, 0, dual);
            regularization.ProxStep(centre, gradient, metric.Diagonal, rho, theta);
            return true;
        }

        Vectors.Combine(offset, 1, theta, -1, centre);
        metric.Multiply(offset, gradient);
        Vectors.Combine(gradient, rho, gradient, -1, dual);
        return regularization.IsSeparable
            ? activeSet.Minimise(theta, gradient, rho)
            : AcceleratedProx.Minimise(metric, regularization, theta, gradient, rho, accuracy);
    }

    public void Persist(StateArchive archive) => activeSet.Persist(archive);
}
