using BfgsAdmm.Numerics;

namespace BfgsAdmm;

/// <summary>A connected undirected graph that says which agents exchange vectors.</summary>
public sealed class Graph
{
    private const int MostBernoulliDraws = 1000;

    private readonly int[][] neighbours;

    private Graph(int[][] neighbours) => this.neighbours = neighbours;

    /// <summary>The number of agents.</summary>
    public int Agents => neighbours.Length;

    internal Network.GraphCentre Centre => field ??= Network.GraphCentre.Of(this);

    internal int LargestDegree => neighbours.Max(list => list.Length);

    /// <summary>Agent i is linked to i − 1 and i + 1, and the last to the first.</summary>
    public static Graph Ring(int agents) =>
        FromEdges(agents, Range(agents, agents > 1 ? 0 : 1).Select(i => (i, (i + 1) % agents)));

    /// <summary>Agent 0 is linked to all others.</summary>
    public static Graph Star(int agents) => FromEdges(agents, Range(agents, 1).Select(i => (0, i)));

    /// <summary>
    /// Rows of ⌈√agents⌉ agents, each linked to its left and upper neighbour. The last row may be short.
    /// </summary>
    public static Graph Grid(int agents)
    {
        int width = (int)Math.Ceiling(Math.Sqrt(agents));
        return FromEdges(
            agents,
            Range(agents, 1).Where(i => i % width != 0).Select(i => (i - 1, i))
                .Concat(Range(agents, width).Select(i => (i - width, i))));
    }

    /// <summary>Every agent is linked to every other.</summary>
    public static Graph Complete(int agents) => FromEdges(agents, Pairs(agents));

    /// <summary>
    /// Each pair is linked with the given probability. The graph is drawn again until it is connected.
    /// </summary>
    public static Graph Bernoulli(int agents, double probability, int seed)
    {
        if (!(probability > 0 && probability <= 1))
        {
            throw new BadInputException(
                "The edge probability must be above 0 and at most 1, "
                + FormattableString.Invariant($"but is {probability}."));
        }

        var random = new SplitMix((ulong)seed);
        for (int draw = 0; draw < MostBernoulliDraws; draw++)
        {
            int[][] lists = NeighbourLists(agents, Pairs(agents).Where(_ => random.NextDouble() < probability));
            if (FirstUnreachable(lists) < 0)
            {
                return new Graph(lists);
            }
        }

        throw new BadInputException(
            FormattableString.Invariant($"{MostBernoulliDraws} graphs on {agents} agents with edge probability ")
            + FormattableString.Invariant($"{probability} were all disconnected; ")
            + FormattableString.Invariant($"try {Math.Min(1, 2 * Math.Log(agents) / agents):G2} or more."));
    }

    /// <summary>A graph with the given edges between agents numbered from 0. An edge given twice counts once.</summary>
    public static Graph FromEdges(int agents, IEnumerable<(int First, int Second)> edges)
    {
        int[][] lists = NeighbourLists(agents, edges);
        return FirstUnreachable(lists) is int lost and >= 0
            ? throw new BadInputException($"The graph is disconnected: no path leads from agent 0 to agent {lost}.")
            : new Graph(lists);
    }

    /// <summary>An agent's neighbours in increasing order.</summary>
    public ReadOnlySpan<int> Neighbours(int agent) => neighbours[agent];

    private static IEnumerable<int> Range(int end, int first) => Enumerable.Range(first, Math.Max(end - first, 0));

    private static IEnumerable<(int, int)> Pairs(int agents) =>
        Range(agents, 0).SelectMany(i => Range(agents, i + 1).Select(j => (i, j)));

    private static int[][] NeighbourLists(int agents, IEnumerable<(int First, int Second)> edges)
    {
        Network.AgentNetwork.CheckAgentCount(agents);
        List<int>[] lists = [.. Range(agents, 0).Select(_ => new List<int>())];
        foreach ((int i, int j) in edges)
        {
            if ((uint)i >= (uint)agents || (uint)j >= (uint)agents || i == j)
            {
                throw new BadInputException(i == j
                    ? $"The edge {i} {j} links an agent to itself."
                    : $"The edge {i} {j} names an agent outside 0 to {agents - 1}.");
            }

            lists[i].Add(j);
            lists[j].Add(i);
        }

        return [.. lists.Select(list => list.Distinct().Order().ToArray())];
    }

    private static int FirstUnreachable(int[][] lists)
    {
        bool[] reached = new bool[lists.Length];
        var frontier = new Stack<int>([0]);
        reached[0] = true;
        while (frontier.TryPop(out int agent))
        {
            foreach (int neighbour in lists[agent].Where(neighbour => !reached[neighbour]))
            {
                reached[neighbour] = true;
                frontier.Push(neighbour);
            }
        }

        return Array.IndexOf(reached, false);
    }
}
