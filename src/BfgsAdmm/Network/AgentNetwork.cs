using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>
/// All traffic between agents, wherever they run. This process hosts a range of them; "local" numbers count from its
/// start. Without a graph every agent is every other's neighbour, and an exchange is an all-reduce.
/// </summary>
internal sealed class AgentNetwork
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

    /// <summary>The number of local agents.</summary>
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

    /// <summary>2/√(λ₂(L_s)·λ_max(L_u)): the edge penalty that suits the graph when curvature is 1.</summary>
    public double BalancedPenalty() =>
        Total == 1 ? 1
        : Graph is null ? 2 / Math.Sqrt(2.0 * Total * (Total - 1))
        : 2 / Math.Sqrt(GraphSpectrum.Connectivity(Graph) * GraphSpectrum.UnsignedRadius(Graph));

    /// <summary>A round's exchange: makes each agent's vector known to its neighbours.</summary>
    public void Exchange(VectorBank vectors)
    {
        if (Graph is null)
        {
            total.Resize(vectors.Length);
            AllReduce(vectors, total.Span);
            return;
        }

        halo?.Exchange(vectors);
        Traffic = Traffic with { Bytes = Traffic.Bytes + (vectorsPerExchange * vectors.Length * sizeof(double)) };
    }

    /// <summary>Sums the exchanged vectors of an agent's neighbours, in an order that does not depend on where they run.</summary>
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

    /// <summary>The exchanged vector of a local agent or of one of its neighbours in the graph.</summary>
    public ReadOnlySpan<double> Exchanged(VectorBank vectors, int agent) => Hosts(agent) ? vectors[agent - First] : halo![agent];

    /// <summary>A round's all-reduce: the sum over all agents.</summary>
    public void AllReduce(VectorBank vectors, Span<double> sum)
    {
        vectors[0].CopyTo(sum);
        for (int local = 1; local < Count; local++)
        {
            Vectors.AddScaled(sum, 1, vectors[local]);
        }

        Communicator.Sum(sum);
        CountAllReduce(sum.Length, reductions: 0);
    }

    /// <summary>A global reduction outside the rounds: the mean over all agents.</summary>
    public void Mean(VectorBank vectors, Span<double> mean)
    {
        AllReduce(vectors, mean);
        TensorPrimitives.Divide(mean, Total, mean);
        Traffic = Traffic with { Reductions = Traffic.Reductions + 1 };
    }

    /// <summary>A global reduction outside the rounds, of values already summed over the local agents.</summary>
    public void Sum(Span<double> values)
    {
        Communicator.Sum(values);
        CountAllReduce(values.Length, reductions: 1);
    }

    /// <summary>A global reduction outside the rounds, of values already maximised over the local agents.</summary>
    public void Max(Span<double> values)
    {
        Communicator.Max(values);
        CountAllReduce(values.Length, reductions: 1);
    }

    private void CountAllReduce(int length, int reductions) =>
        Traffic = new Traffic(Traffic.Reductions + reductions, Traffic.Bytes + (Total == 1 ? 0 : (long)Total * length * sizeof(double)));
}

/// <summary>Global reductions outside the rounds, and the bytes that all agents have sent in rounds and reductions.</summary>
internal readonly record struct Traffic(long Reductions, long Bytes);
