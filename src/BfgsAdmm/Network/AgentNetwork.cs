using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>Carries and counts all traffic between agents, wherever they run.</summary>
internal sealed unsafe class AgentNetwork : INeighbours, ICollectives
{
    public const int MostAgents = 1_000_000;

    // A flood's timetable takes a search from every agent.
    private const int MostFlooded = 256;

    private readonly Halo? halo;
    private readonly ProcessFlood? flood;
    private readonly int diameter;
    private readonly Pooled<double> total;
    private readonly long vectorsPerExchange;
    private long allReducesCounted;
    private Pooled<double>? rider;

    /// <summary>This process hosts the agents from firstAgents[rank] up to firstAgents[rank + 1].</summary>
    public AgentNetwork(
        Arena arena, WorkerTeam team, RoutedCommunicator communicator, Graph? graph, int[] firstAgents,
        NetworkCost cost, bool pools = false)
    {
        Cost = cost;
        int localAgents = firstAgents[communicator.Rank + 1] - firstAgents[communicator.Rank];
        (Team, Communicator, Graph, total) = (team, communicator, graph, arena.New<double>());
        (Hosted, Count, Pools) = (localAgents, pools ? 1 : localAgents, pools);
        allReducesCounted = communicator.AllReduces;
        MostInOneProcess = firstAgents.Zip(firstAgents[1..], (first, end) => end - first).Max();
        (First, Total, Tree) = (firstAgents[communicator.Rank], firstAgents[^1], communicator.Tree);
        Relay = Tree is not null && Total > 1 ? new Relay(arena, this, communicator, Tree) : null;
        halo = graph is not null && communicator.Size > 1 ? new Halo(arena, communicator, graph, firstAgents) : null;
        if (Tree is not null && Total is > 1 and <= MostFlooded)
        {
            diameter = Enumerable.Range(0, Total).Max(agent => GraphCentre.Distances(graph!, agent).Max());
            flood = diameter < Tree.Steps ? new ProcessFlood(communicator, Tree.Links) : null;
        }

        for (int agent = 0; graph is not null && agent < Total; agent++)
        {
            vectorsPerExchange += graph.Neighbours(agent).Length;
        }
    }

    public WorkerTeam Team { get; }

    public RoutedCommunicator Communicator { get; }

    public Graph? Graph { get; }

    /// <summary>What plans take its messages to cost.</summary>
    public NetworkCost Cost { get; }

    /// <summary>Null unless messages keep to the graph's edges.</summary>
    public ProcessTree? Tree { get; }

    /// <summary>Null without a <see cref="Tree"/>, and for a single agent.</summary>
    public Relay? Relay { get; }

    public int First { get; }

    /// <summary>The agents of this process.</summary>
    public int Hosted { get; }

    /// <summary>
    /// Whether those keep their rows in one shard and count as one. They then only ever add to sums over all agents,
    /// which one pass does for all of them.
    /// </summary>
    public bool Pools { get; }

    public int Count { get; }

    public int Total { get; }

    public int MostInOneProcess { get; }

    public int Processes => Communicator.Size;

    /// <summary>
    /// Where messages are to keep to the edges, the reductions are the transport's own count, whoever asked for them.
    /// </summary>
    public Traffic Traffic
    {
        get => Tree is null
            ? field
            : field with { Reductions = field.Reductions + Communicator.AllReduces - allReducesCounted };
        set => (field, allReducesCounted) = (value, Communicator.AllReduces);
    }

    public static void CheckAgentCount(int agents)
    {
        if (agents is < 1 or > MostAgents)
        {
            throw new BadInputException($"The number of agents must be from 1 to {MostAgents}, but is {agents}.");
        }
    }

    public bool Hosts(int agent) => (uint)(agent - First) < (uint)Hosted;

    public int Degree(int local) => Graph is null ? Total - 1 : Graph.Neighbours(First + local).Length;

    public double BalancedPenalty() =>
        Total == 1 ? 1
        : Graph is null ? 2 / Math.Sqrt(2.0 * Total * (Total - 1))
        : 2 / Math.Sqrt(GraphSpectrum.Connectivity(Graph) * GraphSpectrum.UnsignedRadius(Graph));

    public void Exchange(VectorBank vectors)
    {
        if (Graph is null)
        {
            total.Resize(vectors.Length);
            this.SumLocally(vectors, total.Span);
            SumInRound(total.Span);
            return;
        }

        halo?.Exchange(vectors, Relay is null ? default : Relay.Riders());
        Relay?.Advance();
        Charge(hops: Total > 1 ? 1 : 0, vectorsPerExchange * vectors.Length);
    }

    public void SumNeighbours(VectorBank vectors, int local, Span<double> sum)
    {
        if (Graph is null)
        {
            TensorPrimitives.Subtract(total.Span, vectors[local], sum);
            return;
        }

        sum.Clear();
        foreach (int agent in Graph.Neighbours(First + local))
        {
            Vectors.AddScaled(sum, 1, Exchanged(vectors, agent));
        }
    }

    public ReadOnlySpan<double> Exchanged(VectorBank vectors, int agent) =>
        Hosts(agent) ? vectors[agent - First] : halo![agent];

    public void SumInRound(Span<double> values)
    {
        Communicator.Sum(values);
        CountAllReduce(values.Length, reductions: Graph is null ? 0 : 1);
    }

    public void Sum(Span<double> values)
    {
        Span<double> riding = rider is null ? default : rider.Span;
        rider = null;
        CountAllReduce(values.Length + (long)riding.Length, reductions: 1);
        if (riding.IsEmpty || Communicator.Size == 1)
        {
            Communicator.Sum(values);
            return;
        }

        using var both = new Scratch(values.Length + (long)riding.Length);
        values.CopyTo(both.Span);
        riding.CopyTo(both.Span[values.Length..]);
        Communicator.Sum(both.Span);
        both.Span[..values.Length].CopyTo(values);
        both.Span[values.Length..].CopyTo(riding);
    }

    public void SumWithNext(Pooled<double> values) => rider = values;

    public void SumFew(Span<double> values)
    {
        long parts = (Total - 1L) * values.Length;
        if (flood is null || Cost.Exchange(parts, 1) + ((diameter - 1) * Cost.Latency) >= Cost.Sum(values.Length))
        {
            Sum(values);
            return;
        }

        flood.Sum(values);
        Charge(diameter, Total * parts);
    }

    public void Sum(SquareView lower)
    {
        long entries = (long)lower.Order * (lower.Order + 1) / 2;
        CountAllReduce(entries, reductions: 1);
        if (Communicator.Size == 1)
        {
            return;
        }

        using var packed = new Scratch(Math.Min(entries, Math.Max(Communicator.PieceLength, lower.Order)));
        for (int first = 0, end = 0; first < lower.Order; first = end)
        {
            int length = 0;
            for (; end < lower.Order && end < packed.Span.Length - length; length += ++end)
            {
                new Span<double>(lower.Row(end), end + 1).CopyTo(packed.Span[length..]);
            }

            Communicator.Sum(packed.Span[..length]);
            for (int row = first, next = 0; row < end; next += ++row)
            {
                packed.Span.Slice(next, row + 1).CopyTo(new Span<double>(lower.Row(row), row + 1));
            }
        }
    }

    public void SumAndMax(Span<double> sums, Span<double> maxima)
    {
        Communicator.SumAndMax(sums, maxima);
        CountAllReduce(sums.Length + maxima.Length, reductions: 1);
    }

    /// <summary>Charges the hops of the reductions that setting up took.</summary>
    public void EndSetUp() => Charge((long)Communicator.Reductions * Graph?.Centre.Sweep ?? 0, values: 0);

    public void Charge(long hops, long values, int reductions = 0) => Traffic = new Traffic(
        Traffic.Reductions + reductions, Traffic.Bytes + (values * sizeof(double)), Traffic.Hops + hops);

    /// <summary>What all agents send in a reduction: up and down each edge of the tree, or else a share each.</summary>
    public long ValuesOfSweep(long length) => (Tree is not null ? 2L * (Total - 1) : Total == 1 ? 0 : Total) * length;

    private void CountAllReduce(long length, int reductions) =>
        Charge(Graph?.Centre.Sweep ?? 0, ValuesOfSweep(length), Tree is null ? reductions : 0);
}

/// <summary>What communication has cost.</summary>
/// <param name="Reductions">Global reductions outside the rounds.</param>
/// <param name="Bytes">What all agents have sent in rounds and reductions.</param>
/// <param name="Hops">Over a graph, the exchanges that had to wait for the one before.</param>
internal readonly record struct Traffic(long Reductions, long Bytes, long Hops = 0);
