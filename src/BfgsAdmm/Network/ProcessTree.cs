using System.Numerics.Tensors;

namespace BfgsAdmm.Network;

/// <summary>
/// A spanning tree of the processes, in which two are linked only if they host neighbours. It is rooted at the graph's
/// centre and so is no deeper than the radius. A reduction goes up and down it by a timetable of one step a hop.
/// </summary>
/// <remarks>A message holds sums, and then maxima.</remarks>
internal sealed unsafe class ProcessTree
{
    private readonly int radius, depth, parent;
    private readonly int[] children;

    /// <summary>The agents from firstAgents[r] up to firstAgents[r + 1] are those of rank r.</summary>
    public ProcessTree(Graph graph, int[] firstAgents, int rank)
    {
        int size = firstAgents.Length - 1;
        int[] hosts =
            [.. Enumerable.Range(0, size).SelectMany(r => Enumerable.Repeat(r, firstAgents[r + 1] - firstAgents[r]))];
        Graph ranks = Links = Graph.FromEdges(
            size,
            Enumerable.Range(0, graph.Agents)
                .SelectMany(agent => graph.Neighbours(agent).ToArray().Select(other => (hosts[agent], hosts[other])))
                .Where(link => link.Item1 < link.Item2));
        int[] depths = GraphCentre.Distances(ranks, hosts[graph.Centre.Agent]);
        int ParentOf(int r) => ranks.Neighbours(r).ToArray().FirstOrDefault(other => depths[other] < depths[r], -1);
        (radius, depth, parent) = (graph.Centre.Radius, depths[rank], ParentOf(rank));
        children = [.. ranks.Neighbours(rank).ToArray().Where(other => ParentOf(other) == rank)];
    }

    /// <summary>Which processes host neighbours.</summary>
    public Graph Links { get; }

    public int Steps => 2 * radius;

    public int Children => children.Length;

    /// <summary>
    /// Lists this process's transfers of a step and returns their number. The inbox holds a message a child.
    /// </summary>
    public int Plan(int step, double* message, int length, double* inbox, Span<Transfer> transfers)
    {
        if (parent >= 0 && (step == radius - depth || step == radius + depth - 1))
        {
            bool up = step < radius;
            transfers[0] = new Transfer(parent, message, up ? length : 0, message, up ? 0 : length);
            return 1;
        }

        bool gathers = Gathers(step);
        int count = gathers || step == radius + depth ? children.Length : 0;
        for (int i = 0; i < count; i++)
        {
            transfers[i] = gathers
                ? new Transfer(children[i], null, 0, inbox + ((long)i * length), length)
                : new Transfer(children[i], message, length, null, 0);
        }

        return count;
    }

    /// <summary>Joins what the children sent in a step, if anything, in their order.</summary>
    public void Absorb(int step, Span<double> message, int sums, double* inbox)
    {
        for (int i = 0; Gathers(step) && i < children.Length; i++)
        {
            var theirs = new ReadOnlySpan<double>(inbox + ((long)i * message.Length), message.Length);
            TensorPrimitives.Add(message[..sums], theirs[..sums], message[..sums]);
            TensorPrimitives.Max(message[sums..], theirs[sums..], message[sums..]);
        }
    }

    private bool Gathers(int step) => step == radius - depth - 1;
}
