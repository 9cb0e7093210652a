using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>
/// The processes of a solve, once they agree on their network. A reduction takes the route that is quickest on it; or
/// with neighbours only a <see cref="ProcessTree"/>, so that no message leaves the edges.
/// </summary>
internal sealed unsafe class RoutedCommunicator : Communicator
{
    private readonly Communicator transport;
    private readonly DirectSums direct;
    private readonly Transfer[] steps;

    public RoutedCommunicator(Communicator communicator, NetworkCost links, ProcessTree? tree)
    {
        (transport, Links, Tree) = ((communicator as RoutedCommunicator)?.transport ?? communicator, links, tree);
        (direct, steps) = (new DirectSums(this), new Transfer[tree?.Children + 1 ?? 0]);
    }

    public override int Rank => transport.Rank;

    public override int Size => transport.Size;

    public NetworkCost Links { get; }

    /// <summary>Null unless messages keep to the edges.</summary>
    public ProcessTree? Tree { get; }

    public RequestSlots Requests { get; } = new();

    /// <summary>
    /// A reduction copies its message several times, so long ones go by pieces, unless that costs hops.
    /// </summary>
    public int PieceLength => Tree is null ? Links.PieceLength : int.MaxValue;

    /// <summary>The reductions so far.</summary>
    public int Reductions { get; set; }

    /// <summary>The seconds that this process's messages so far take on <see cref="Links"/>.</summary>
    public double Foretold { get; private set; }

    internal override int Processors => transport.Processors;

    internal override bool SharesMachine => transport.SharesMachine;

    internal override TimeSpan Waited => transport.Waited;

    internal override long AllReduces => transport.AllReduces;

    internal override void Sum(Span<double> values) => SumAndMax(values, default);

    internal override void Max(Span<double> values) => SumAndMax(default, values);

    internal override void SumAndMax(Span<double> sums, Span<double> maxima)
    {
        Reductions++;
        if (Size == 1)
        {
            return;
        }

        for (; sums.Length > PieceLength; sums = sums[PieceLength..])
        {
            ReducePiece(sums[..PieceLength], default);
        }

        ReducePiece(sums, maxima);
    }

    /// <summary>Runs the tree's timetable from a step to its end, with nothing else in the messages.</summary>
    internal void Carry(int firstStep, double* message, int length, int sums, double* inbox)
    {
        for (int step = firstStep; step < Tree!.Steps; step++)
        {
            Foretold += Links.Exchange(length, 1);
            if (Tree.Plan(step, message, length, inbox, steps) is int count and > 0)
            {
                SparseMessages.Exchange(transport, steps.AsSpan(0, count));
                Tree.Absorb(step, new Span<double>(message, length), sums, inbox);
            }
        }

        Requests.Open(new Span<double>(message, length));
    }

    internal override void Exchange(ReadOnlySpan<Transfer> transfers)
    {
        double values = 0;
        foreach (Transfer transfer in transfers)
        {
            values += Math.Max(transfer.SendCount, transfer.ReceiveCount);
        }

        Foretold += transfers.IsEmpty ? 0 : Links.Exchange(values, transfers.Length);
        transport.Exchange(transfers);
    }

    internal override void Fail(Exception cause) => transport.Fail(cause);

    private void ReducePiece(Span<double> sums, Span<double> maxima)
    {
        using var message = new Scratch(sums.Length + maxima.Length + (long)RequestSlots.Count);
        sums.CopyTo(message.Span);
        maxima.CopyTo(message.Span[sums.Length..]);
        Requests.Seal(message.Span);
        if (Tree is null)
        {
            Reduce(message, maxima.IsEmpty ? message.Span.Length : sums.Length);
        }
        else
        {
            using var inbox = new Scratch((long)Tree.Children * message.Span.Length);
            Carry(0, message.Pointer, message.Span.Length, sums.Length, inbox.Pointer);
        }

        message.Span[..sums.Length].CopyTo(sums);
        message.Span.Slice(sums.Length, maxima.Length).CopyTo(maxima);
    }

    private void Reduce(Scratch message, int sums)
    {
        int length = message.Span.Length;
        switch (Links.RouteFor(length))
        {
            case SumRoute.Direct:
                direct.Reduce(message.Pointer, length, sums);
                break;
            case SumRoute.Sliced when sums == length:
                direct.SumInSlices(message.Pointer, length);
                break;
            default:
                Foretold += Links.Sum(length);
                transport.SumAndMax(message.Span[..sums], message.Span[sums..]);
                break;
        }

        Requests.Open(message.Span);
    }
}
