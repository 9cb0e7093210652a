using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>When an iterative minimiser has finished: at a share of its first gap, or at an absolute gap.</summary>
/// <param name="Relative">The share.</param>
/// <param name="Absolute">The gap.</param>
/// <param name="MostProducts">After this many it gives up.</param>
/// <param name="EnoughGain">It may also give up once it has gained this much.</param>
internal readonly record struct Accuracy(
    double Relative, double Absolute, int MostProducts, double EnoughGain = double.PositiveInfinity)
{
    /// <summary>If above 0, a minimiser by products goes on down to this gap on its last face.</summary>
    public double OnFace { get; init; }

    /// <summary>A gain on that face that is too small to matter, even if a kink lies in its way.</summary>
    public double Harmless { get; init; }
}

/// <summary>Minimises a quadratic whose Hessian is ρ times some metric, plus a regulariser.</summary>
internal interface IMinimiser
{
    /// <summary>
    /// Goes from θ, given the quadratic's gradient there, and keeps that gradient up to date. Returns whether it
    /// finished; if not, θ is merely no worse than it was.
    /// </summary>
    bool Minimise(Regularization penalty, double rho, Span<double> theta, Span<double> gradient, Accuracy accuracy);
}
