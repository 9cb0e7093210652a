using BfgsAdmm.Network;

namespace BfgsAdmm.Methods;

/// <summary>The hyperparameters of the paper's methods.</summary>
internal readonly record struct PaperParameters(double Mu1, double Mu2, double Epsilon, double B0Inverse, int Leader)
{
    /// <summary>The given values, with the others set from the curvature at the start.</summary>
    public static PaperParameters From(SolverSettings settings, INeighbours network, Lazy<Smoothness> smoothness)
    {
        bool firstOrder = settings.Method == Method.FirstOrder;

        // ADMM does best with a penalty between the least and the largest curvature, and curvature falls as a fit
        // improves.
        double penalty() => smoothness.Value.Middle * (firstOrder ? 0.5 : 0.18);
        double balanced = network.BalancedPenalty();
        return new PaperParameters(
            settings.Mu1 ?? 1 / (balanced * penalty()),
            settings.Mu2 ?? 1 / (Math.Max(balanced, 1) * penalty()),
            settings.Epsilon ?? (firstOrder ? 0.55 * smoothness.Value.Largest : 0.1 * penalty()),
            settings.B0Inverse ?? (firstOrder ? 1 : 1 / smoothness.Value.Largest),
            settings.Leader ?? 0);
    }
}
