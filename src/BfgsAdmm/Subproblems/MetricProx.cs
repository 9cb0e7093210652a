using System.Numerics.Tensors;
using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>The prox in a dense metric, and the one place that chooses a minimiser for such a metric.</summary>
internal sealed class MetricProx
{
    // Each round starts from the last one's θ, so an error that is a share of the change dies out with it.
    private static readonly Accuracy InRound = new(1e-6, 0, 1000);

    // More save hardly a round.
    private const int RoughSweeps = 8;

    private readonly DenseMetric metric;
    private readonly ActiveSetMinimiser activeSet;
    private readonly IMinimiser groupNewton, accelerated;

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
        using var gradient = new Scratch(theta.Length);
        WriteGradient(centre, dual, rho, theta, gradient.Span);
        For(penalty).Minimise(penalty, rho, theta, gradient.Span, InRound);
    }

    /// <summary>
    /// Only lowers the same for a separable penalty, by a few sweeps that remove the steep errors of a good start. Far
    /// from the end, an exact prox among many dependent columns would pass hundreds of kinks, one at a time.
    /// </summary>
    public void Approach(
        Regularization penalty, ReadOnlySpan<double> centre, ReadOnlySpan<double> dual, double rho, Span<double> theta)
    {
        using var gradient = new Scratch(theta.Length);
        WriteGradient(centre, dual, rho, theta, gradient.Span);
        double gain = 0;
        for (int sweep = 0; sweep < RoughSweeps; sweep++)
        {
            activeSet.Sweep(penalty.Terms, theta, gradient.Span, rho, ref gain);
        }
    }

    /// <summary>
    /// Nearly the same for a homogeneous penalty, from a θ whose face is nearly right. It is rescaled to suit the
    /// factor at hand, so the ridge's curvature counts ρ times too. The centre and the dual are overwritten.
    /// </summary>
    public void Follow(Regularization penalty, Span<double> centre, Span<double> dual, double rho, Span<double> theta)
    {
        using var gradient = new Scratch(theta.Length);
        Vectors.AddScaled(dual[..penalty.Features], (rho - 1) * penalty.Terms[0].L2, centre);
        TensorPrimitives.Multiply(centre, rho, centre);
        TensorPrimitives.Multiply(theta, rho, theta);
        WriteGradient(centre, dual, 1, theta, gradient.Span);
        activeSet.Minimise(penalty, 1, theta, gradient.Span, firstSweeps: 0);
        TensorPrimitives.Divide(theta, rho, theta);
    }

    private void WriteGradient(
        ReadOnlySpan<double> centre, ReadOnlySpan<double> dual, double rho, ReadOnlySpan<double> theta,
        Span<double> gradient)
    {
        using var distance = new Scratch(theta.Length);
        Vectors.Combine(distance.Span, 1, theta, -1, centre);
        metric.Multiply(distance.Span, gradient);
        Vectors.Combine(gradient, rho, gradient, -1, dual);
    }
}
