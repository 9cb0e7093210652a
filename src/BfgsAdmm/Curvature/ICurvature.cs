using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>An agent's estimate H of the Hessian of its augmented Lagrangian.</summary>
internal interface ICurvature
{
    /// <summary>Learns from the last step, if there is one, and writes the next: −H⁻¹h.</summary>
    /// <param name="h">The gradient of the augmented Lagrangian.</param>
    /// <param name="lastStep">The last change in x, or empty to learn nothing.</param>
    /// <param name="gradientChange">What that did to the gradient of the agent's loss.</param>
    /// <param name="step">The result. It may be the memory of <paramref name="lastStep"/>.</param>
    void Step(
        ReadOnlySpan<double> h, ReadOnlySpan<double> lastStep, ReadOnlySpan<double> gradientChange, Span<double> step);

    void Persist(StateArchive archive);
}

/// <summary>H = c·I: the first-order variant.</summary>
internal sealed class NoCurvature(double shift) : ICurvature
{
    public void Step(ReadOnlySpan<double> h, ReadOnlySpan<double> lastStep, ReadOnlySpan<double> gradientChange,
        Span<double> step) =>
        Vectors.Combine(step, -1 / shift, h, 0, h);

    public void Persist(StateArchive archive)
    {
    }
}
