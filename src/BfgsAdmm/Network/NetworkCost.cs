using System.Numerics;

namespace BfgsAdmm.Network;

/// <summary>How ranks that can all reach each other make a sum.</summary>
internal enum SumRoute
{
    /// <summary>Pairwise swaps: few messages, and a wait for each doubling of the ranks.</summary>
    Butterfly,

    /// <summary>Every rank sends all its values to every other: one wait.</summary>
    Direct,

    /// <summary>Every rank adds up one slice and sends it to the others: two waits, and the fewest bytes.</summary>
    Sliced,
}

/// <summary>What messages are taken to cost.</summary>
/// <param name="Latency">The seconds that a short message takes.</param>
/// <param name="Bandwidth">The bytes a second that a rank can send.</param>
/// <param name="Ranks">How many take part in a sum.</param>
internal readonly record struct NetworkCost(double Latency, double Bandwidth, int Ranks)
{
    /// <summary>From here on, a butterfly sends half as much at each level, in twice the messages.</summary>
    public const int LeastToHalve = 1 << 12;

    // Within a machine, between the machines of a cluster, and along the edge of a graph.
    private const double MemoryLatency = 2e-6, ClusterLatency = 2e-5, EdgeLatency = 1e-4;
    private const double MemoryBandwidth = 2e9, LinkBandwidth = 1e9;

    // The most that posting one more message is taken to add to an exchange.
    private const double MostPostingTime = 5e-6;

    // MPI sends a longer message only once it has asked, and been told to go on.
    private const double MostSentUnasked = 1 << 13;

    // A piece of a long sum fits the caches, unless its waits would then take over a tenth of its time.
    private const double LeastPiece = 1 << 17, LatenciesInPiece = 60;

    public static NetworkCost None => new(0, double.PositiveInfinity, 1);

    /// <summary>Over a graph, the hops of a sum; else 0.</summary>
    public int Sweep { get; init; }

    /// <summary>How many values of a long sum go at once.</summary>
    public int PieceLength =>
        (int)Math.Clamp(LatenciesInPiece * Latency * Bandwidth / sizeof(double), LeastPiece, int.MaxValue);

    /// <summary>The links between ranks, as far as the user has not described them.</summary>
    public static NetworkCost Between(Communicator ranks, double? latency, double? bandwidth) => new(
        latency ?? (ranks.SharesMachine ? MemoryLatency : ClusterLatency),
        bandwidth ?? (ranks.SharesMachine ? MemoryBandwidth : LinkBandwidth),
        ranks.Size);

    /// <summary>
    /// What a plan is made for. Agents in one process pay nothing, unless a graph or a description says that they stand
    /// for a network.
    /// </summary>
    public static NetworkCost Planned(
        Communicator ranks, int agents, Graph? graph, double? latency, double? bandwidth) =>
        agents == 1 || (ranks.Size == 1 && graph is null && (latency ?? bandwidth) is null) ? None
        : graph is not null
            ? new(latency ?? EdgeLatency, bandwidth ?? LinkBandwidth, agents) { Sweep = graph.Centre.Sweep }
        : Between(ranks, latency, bandwidth) with { Ranks = ranks.Size > 1 ? ranks.Size : agents };

    /// <summary>A sum over all agents, by its quickest route.</summary>
    public double Sum(double values) =>
        Ranks == 1 ? 0 : Sweep > 0 ? (Sweep * Latency) + Sending(2 * values) : Sum(values, RouteFor(values));

    /// <summary>One wait, in which a rank sends so many values in so many messages.</summary>
    public double Exchange(double values, int messages) =>
        ((values > messages * MostSentUnasked ? 3 : 1) * Latency)
        + ((messages - 1) * Math.Min(Latency, MostPostingTime)) + Sending(values);

    public SumRoute RouteFor(double values)
    {
        double direct = Sum(values, SumRoute.Direct), sliced = Sum(values, SumRoute.Sliced);
        return Sum(values, SumRoute.Butterfly) <= Math.Min(direct, sliced) ? SumRoute.Butterfly
            : direct <= sliced ? SumRoute.Direct
            : SumRoute.Sliced;
    }

    private double Sum(double values, SumRoute route)
    {
        int others = Ranks - 1, levels = BitOperations.Log2((uint)Ranks), twins = BitOperations.IsPow2(Ranks) ? 0 : 2;
        return route switch
        {
            SumRoute.Direct => Exchange(others * values, others),
            SumRoute.Sliced => 2 * Exchange(others * values / Ranks, others),
            _ => (twins * Exchange(values, 1)) + Butterfly(values, levels),
        };
    }

    private double Butterfly(double values, int levels) => values < LeastToHalve || levels <= 1
        ? levels * Exchange(values, 1)
        : (2 * Exchange(values / 2, 1)) + Butterfly(values / 2, levels - 1);

    private double Sending(double values) => sizeof(double) * values / Bandwidth;
}
