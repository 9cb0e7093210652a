namespace BfgsAdmm.Tests;

/// <summary>A connected graph as an edge list, with the paper's matrices built from that list alone.</summary>
public sealed record Topology(int Agents, (int From, int To)[] Edges)
{
    /// <summary>A_s: one row an edge.</summary>
    public Mat Sources => Mat.Build.Dense(Edges.Length, Agents, (edge, agent) => Edges[edge].From == agent ? 1 : 0);

    /// <summary>A_d.</summary>
    public Mat Destinations => Mat.Build.Dense(Edges.Length, Agents, (edge, agent) => Edges[edge].To == agent ? 1 : 0);

    /// <summary>E_s.</summary>
    public Mat SignedIncidence => Sources - Destinations;

    /// <summary>E_u.</summary>
    public Mat UnsignedIncidence => Sources + Destinations;

    public Mat SignedLaplacian => SignedIncidence.TransposeThisAndMultiply(SignedIncidence);

    public Mat UnsignedLaplacian => UnsignedIncidence.TransposeThisAndMultiply(UnsignedIncidence);

    /// <summary>A random tree, and each other pair with the given probability.</summary>
    public static Topology Draw(Random random, int agents, double density)
    {
        int[] names = [.. Enumerable.Range(0, agents)];
        random.Shuffle(names);
        List<(int, int)> edges = [];
        for (int child = 1; child < agents; child++)
        {
            int parent = random.Next(child);
            edges.AddRange(Enumerable.Range(0, child).Where(other => other == parent || random.NextDouble() < density)
                .Select(other => (names[other], names[child])));
        }

        return new Topology(agents, [.. edges]);
    }

    public static Topology Of(Graph graph) => new(
        graph.Agents,
        [.. Enumerable.Range(0, graph.Agents)
            .SelectMany(i => graph.Neighbours(i).ToArray().Where(j => j > i).Select(j => (i, j)))]);

    public Graph ToGraph() => Graph.FromEdges(Agents, Edges);

    public override string ToString() =>
        $"{Agents} agents: {string.Join(' ', Edges.Select(edge => $"{edge.From}-{edge.To}"))}";
}
