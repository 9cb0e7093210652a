namespace BfgsAdmm.Network;

/// <summary>An agent from which no other is further than the radius.</summary>
internal sealed record GraphCentre(int Agent, int Radius)
{
    // A search visits each edge. Beyond this many visits the best agent so far will do: its tree is merely deeper.
    private const long MostVisits = 200_000_000;

    /// <summary>The hops that a sum takes to go up a spanning tree and come down again.</summary>
    public int Sweep => 2 * Radius;

    /// <summary>
    /// Searches from one agent after another, until the distances rule out that any other does better.
    /// </summary>
    public static GraphCentre Of(Graph graph)
    {
        int[] leastReach = new int[graph.Agents];
        long visitsOfSearch = Enumerable.Range(0, graph.Agents).Sum(agent => 1L + graph.Neighbours(agent).Length);
        var best = new GraphCentre(0, int.MaxValue);
        for (long visits = 0, next = 0; leastReach[next] < best.Radius && visits <= MostVisits;)
        {
            int[] distances = Distances(graph, (int)next);
            int reach = distances.Max();
            best = reach < best.Radius ? new GraphCentre((int)next, reach) : best;
            for (int agent = 0; agent < distances.Length; agent++)
            {
                leastReach[agent] = Math.Max(leastReach[agent], Math.Max(distances[agent], reach - distances[agent]));
            }

            (next, visits) = (Array.IndexOf(leastReach, leastReach.Min()), visits + visitsOfSearch);
        }

        return best;
    }

    public static int[] Distances(Graph graph, int from)
    {
        int[] distances = new int[graph.Agents];
        Array.Fill(distances, -1);
        distances[from] = 0;
        for (var frontier = new Queue<int>([from]); frontier.TryDequeue(out int agent);)
        {
            foreach (int neighbour in graph.Neighbours(agent))
            {
                if (distances[neighbour] < 0)
                {
                    distances[neighbour] = distances[agent] + 1;
                    frontier.Enqueue(neighbour);
                }
            }
        }

        return distances;
    }
}
