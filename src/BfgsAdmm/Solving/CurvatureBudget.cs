using BfgsAdmm.Network;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Solving;

/// <summary>Decides between dense and limited curvature, alike in every process and for any number of threads.</summary>
internal sealed class CurvatureBudget
{
    // Below this order dense matrices are cheap, and they are what copes with correlated columns.
    private const int AlwaysWorthwhile = 1024;

    // Above it, factorisations may cost about a hundred passes over the rows, at some forty operations an entry.
    private const double OperationsPerEntry = 4000;

    private readonly SolverSettings settings;
    private readonly int agents;
    private readonly double passCost;

    public CurvatureBudget(AgentNetwork network, AgentLoss[] losses, SolverSettings settings)
    {
        Span<double> most = [losses.Sum(loss => loss.PassCost), losses.All(loss => loss.HasExactHessian) ? 0 : 1];
        network.Communicator.Max(most);
        (this.settings, agents, passCost, HessiansAreDifferenced) = (settings, network.MostInOneProcess, most[0], most[1] > 0);
    }

    public bool HessiansAreDifferenced { get; }

    /// <summary>Whether the metric and the curvature of <see cref="Method.Auto"/> are dense at this order.</summary>
    public bool IsDense(int order)
    {
        // An agent has its Hessian, half a square of inverse and a prox's factor; six more are shared or scratch.
        double squares = (2.5 * agents) + 6;
        return settings.Curvature == CurvatureKind.Dense || (settings.Curvature == CurvatureKind.Auto
            && squares * order * order * sizeof(double) <= settings.MemoryBudget
            && (HessiansAreDifferenced
                ? order <= CustomLoss.MostDifferencedCoordinates
                : order <= AlwaysWorthwhile || agents * Math.Pow(order, 3) <= OperationsPerEntry * passCost));
    }

    /// <summary>The paper's method is never changed silently, so beyond the budget it needs a choice.</summary>
    public void RequirePaperFits(int order)
    {
        double bytes = (settings.CurvatureCap is null ? 0.5 : 1) * agents * order * order * sizeof(double);
        if (settings.Curvature == CurvatureKind.Auto && bytes > settings.MemoryBudget)
        {
            throw new BadInputException(FormattableString.Invariant(
                $"The paper's method needs {Math.Ceiling(bytes / (1 << 20))} MiB for {order} coordinates, over the memory budget. Raise the budget, choose limited curvature, or use the auto method."));
        }
    }
}
