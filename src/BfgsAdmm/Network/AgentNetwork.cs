using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>Carries and counts all traffic between agents, wherever they run.</summary>
internal sealed unsafe class AgentNetwork : INeighbours, ICollectives
{
    public const int MostAgents = 1_000_000;

    private readonly Halo? halo;
    private readonly Pooled<double> total;
    private readonly long vectorsPerExchange;

    public AgentNetwork(Arena arena, WorkerTeam team, Communicator communicator, Graph? graph, int localAgents)
    {
        (Team, Communicator, Graph, Count, total) = (team, communicator, graph, localAgents, arena.New<double>());
        int[] firstAgents = new int[communicator.Size + 1];
        double[] counts = communicator.Gather(localAgents);
        for (int rank = 0; rank < counts.Length; rank++)
        {
            firstAgents[rank + 1] = firstAgents[rank] + (int)counts[rank];
            MostInOneProcess = Math.Max(MostInOneProcess, (int)counts[rank]);
        }

        (First, Total) = (firstAgents[communicator.Rank], firstAgents[^1]);
        if (graph is not null && graph.Agents != Total)
        {
            throw new BadInputException($"The graph has {graph.Agents} agents, but the problem has {Total}.");
        }

        halo = graph is not null && communicator.Size > 1 ? new Halo(arena, communicator, graph, firstAgents) : null;
        for (int agent = 0; graph is not null && agent < Total; agent++)
        {
            vectorsPerExchange += graph.Neighbours(agent).Length;
        }
    }

    public WorkerTeam Team { get; }

    public Communicator Communicator { get; }

    public Graph? Graph { get; }

    public int First { get; }

    public int Count { get; }

    public int Total { get; }

    public int MostInOneProcess { get; }

    public Traffic Traffic { get; set; }

    public static void CheckAgentCount(int agents)
    {
        if (agents is < 1 or > MostAgents)
        {
            throw new BadInputException($"The number of agents must be from 1 to {MostAgents}, but is {agents}.");
        }
    }

    public bool Hosts(int agent) => (uint)(agent - First) < (uint)Count;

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

        halo?.Exchange(vectors);
        Traffic = Traffic with { Bytes = Traffic.Bytes + (vectorsPerExchange * vectors.Length * sizeof(double)) };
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

    public ReadOnlySpan<double> Exchanged(VectorBank vectors, int agent) => Hosts(agent) ? vectors[agent - First] : halo![agent];

    public void SumInRound(Span<double> values)
    {
        Communicator.Sum(values);
        CountAllReduce(values.Length, reductions: Graph is null ? 0 : 1);
    }

    public void Sum(Span<double> values)
    {
        Communicator.Sum(values);
        CountAllReduce(values.Length, reductions: 1);
    }

    public void Sum(SquareView lower)
    {
        long entries = (long)lower.Order * (lower.Order + 1) / 2;
        CountAllReduce(entries, reductions: 1);
        if (Communicator.Size == 1)
        {
            return;
        }

        using var packed = new Scratch(entries);
        double* next = packed.Pointer;
        for (int row = 0; row < lower.Order; next += ++row)
        {
            new Span<double>(lower.Row(row), row + 1).CopyTo(new Span<double>(next, row + 1));
        }

        Communicator.Sum(packed.Span);
        next = packed.Pointer;
        for (int row = 0; row < lower.Order; next += ++row)
        {
            new Span<double>(next, row + 1).CopyTo(new Span<double>(lower.Row(row), row + 1));
        }
    }

    public void Max(Span<double> values)
    {
        Communicator.Max(values);
        CountAllReduce(values.Length, reductions: 1);
    }

    private void CountAllReduce(long length, int reductions) =>
        Traffic = new Traffic(Traffic.Reductions + reductions, Traffic.Bytes + (Total == 1 ? 0 : Total * length * sizeof(double)));
}

/// <summary>Global reductions outside the rounds, and the bytes that all agents have sent in rounds and reductions.</summary>
internal readonly record struct Traffic(long Reductions, long Bytes);
