using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>
/// The agents, of which this process hosts a range. "Local" numbers count from the start of that range.
/// </summary>
internal interface IAgents
{
    WorkerTeam Team { get; }

    int First { get; }

    /// <summary>The number of local agents, where those that pool their rows are one.</summary>
    int Count { get; }

    int Total { get; }

    bool Hosts(int agent);
}

/// <summary>
/// Traffic along the graph's edges. Code that is given only this cannot reduce globally. Without a graph every agent is
/// every other's neighbour.
/// </summary>
internal interface INeighbours : IAgents
{
    Graph? Graph { get; }

    int Degree(int local);

    /// <summary>2/√(λ₂(L_s)·λ_max(L_u)): the edge penalty that suits the graph when curvature is 1.</summary>
    double BalancedPenalty();

    /// <summary>A round's exchange: makes each agent's vector known to its neighbours.</summary>
    void Exchange(VectorBank vectors);

    /// <summary>
    /// Sums the exchanged vectors of an agent's neighbours, in an order that does not depend on where they run.
    /// </summary>
    void SumNeighbours(VectorBank vectors, int local, Span<double> sum);

    /// <summary>The exchanged vector of a local agent or of one of its neighbours in the graph.</summary>
    ReadOnlySpan<double> Exchanged(VectorBank vectors, int agent);
}
