namespace BfgsAdmm.Network;

/// <summary>What a sum over all agents is taken to cost.</summary>
/// <param name="Latency">The seconds of all the messages that wait for each other in it.</param>
/// <param name="Bandwidth">The bytes a second that a link carries.</param>
internal readonly record struct NetworkCost(double Latency, double Bandwidth)
{
    // Between the ranks of a cluster, along the edge of a graph, and on either.
    private const double RankLatency = 2e-5, EdgeLatency = 1e-4, LinkBandwidth = 1e9;

    public static NetworkCost None => new(0, double.PositiveInfinity);

    /// <summary>Agents in one process pay nothing, unless a graph says that they stand for a network.</summary>
    public static NetworkCost Assumed(int ranks, Graph? graph) =>
        graph is { Agents: > 1 } ? new(graph.Centre.Sweep * EdgeLatency, LinkBandwidth)
        : ranks > 1 ? new(Math.Log2(ranks) * RankLatency, LinkBandwidth)
        : None;

    /// <summary>Each process sends its part, and its share of the result.</summary>
    public double Sum(double values) => Latency + (2 * sizeof(double) * values / Bandwidth);
}
