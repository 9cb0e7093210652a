using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>
/// The processes of a solve over a graph. It counts their reductions, and with neighbours only it carries them along a
/// <see cref="ProcessTree"/>, so that no message leaves the edges.
/// </summary>
internal sealed unsafe class GraphCommunicator : Communicator
{
    private readonly Communicator direct;
    private readonly Transfer[] transfers;

    /// <param name="communicator">The processes.</param>
    /// <param name="graph">The graph.</param>
    /// <param name="firstAgents">Each rank's first agent, and then the number of all.</param>
    /// <param name="neighboursOnly">Whether to keep to the edges.</param>
    public GraphCommunicator(Communicator communicator, Graph graph, int[] firstAgents, bool neighboursOnly)
    {
        if (graph.Agents != firstAgents[^1])
        {
            throw new BadInputException($"The graph has {graph.Agents} agents, but the problem has {firstAgents[^1]}.");
        }

        (direct, FirstAgents) = ((communicator as GraphCommunicator)?.direct ?? communicator, firstAgents);
        Tree = neighboursOnly ? new ProcessTree(graph, firstAgents, direct.Rank) : null;
        transfers = new Transfer[Tree?.Children + 1 ?? 0];
    }

    public override int Rank => direct.Rank;

    public override int Size => direct.Size;

    public int[] FirstAgents { get; }

    /// <summary>Null unless messages keep to the edges.</summary>
    public ProcessTree? Tree { get; }

    /// <summary>The reductions so far.</summary>
    public int Reductions { get; private set; }

    internal override int Processors => direct.Processors;

    internal override long AllReduces => direct.AllReduces;

    /// <summary>Each rank's first agent, and then the number of all.</summary>
    public static int[] FindFirstAgents(Communicator communicator, int localAgents)
    {
        int next = 0;
        return [0, .. communicator.Gather(localAgents).Select(count => next += (int)count)];
    }

    internal override void Sum(Span<double> values) => SumAndMax(values, default);

    internal override void Max(Span<double> values) => SumAndMax(default, values);

    internal override void SumAndMax(Span<double> sums, Span<double> maxima)
    {
        Reductions++;
        if (Tree is null)
        {
            direct.SumAndMax(sums, maxima);
        }
        else if (Size > 1)
        {
            ReduceAlongEdges(Tree, sums, maxima);
        }
    }

    /// <summary>Runs the tree's timetable from a step to its end, with nothing else in the messages.</summary>
    internal void Carry(int firstStep, double* message, int length, int sums, double* inbox)
    {
        for (int step = firstStep; step < Tree!.Steps; step++)
        {
            if (Tree.Plan(step, message, length, inbox, transfers) is int count and > 0)
            {
                direct.Exchange(transfers.AsSpan(0, count));
                Tree.Absorb(step, new Span<double>(message, length), sums, inbox);
            }
        }

        Tree.Open(new Span<double>(message, length));
    }

    internal override void Exchange(ReadOnlySpan<Transfer> all) => direct.Exchange(all);

    internal override void Fail(Exception cause) => direct.Fail(cause);

    private void ReduceAlongEdges(ProcessTree tree, Span<double> sums, Span<double> maxima)
    {
        int length = sums.Length + maxima.Length + ProcessTree.RequestSlots;
        using var message = new Scratch(length);
        using var inbox = new Scratch((long)tree.Children * length);
        sums.CopyTo(message.Span);
        maxima.CopyTo(message.Span[sums.Length..]);
        tree.Seal(message.Span);
        Carry(0, message.Pointer, length, sums.Length, inbox.Pointer);
        message.Span[..sums.Length].CopyTo(sums);
        message.Span.Slice(sums.Length, maxima.Length).CopyTo(maxima);
    }
}
