using System.Runtime.InteropServices;

namespace BfgsAdmm.Mpi;

/// <summary>
/// The messages in flight on one communicator. MPI sees only this class's own memory and what is lent for good, so a
/// caller may give up waiting at any time. Messages are counted, so that none is left behind to reach a later
/// communicator.
/// </summary>
internal sealed unsafe class Mailbox(MpiLibrary mpi, nint communicator, int size)
{
    private const int MostDoublings = 32;

    private readonly List<Request> pending = new(4 * size);
    private readonly List<nint> blocks = new(MostDoublings);
    private readonly double[] sentTo = new double[size];
    private double* free;
    private double* end;
    private long capacity;

    private enum Kind
    {
        Send,
        Receive,
        Sum,
    }

    /// <summary>How many messages have arrived or have a receive waiting for them.</summary>
    public long Received { get; private set; }

    /// <summary>A rank whose message was not of the expected length, with that length.</summary>
    public (int Rank, int Count)? Surprise { get; private set; }

    /// <summary>The ranks that have been sent something.</summary>
    public IEnumerable<int> Correspondents => Enumerable.Range(0, size).Where(rank => sentTo[rank] > 0);

    /// <summary>Lets the memory of finished messages be used again.</summary>
    public void Recycle()
    {
        if (pending.Count == 0)
        {
            free = end - capacity;
        }
    }

    public void Send(int rank, int tag, ReadOnlySpan<double> values)
    {
        double* copy = Take(values.Length);
        values.CopyTo(new Span<double>(copy, values.Length));
        Send(rank, tag, copy, values.Length);
    }

    /// <summary>From memory that stays until the message has gone.</summary>
    public void Send(int rank, int tag, double* values, int count)
    {
        pending.Add(new Request(mpi.StartSend(values, count, rank, tag, communicator), Kind.Send, rank, tag, count));
        sentTo[rank]++;
    }

    /// <summary>Returns where the values will be once <see cref="Poll"/> is true.</summary>
    public double* Receive(int rank, int tag, int count, double* lent = null)
    {
        double* values = lent == null ? Take(count) : lent;
        pending.Add(
            new Request(mpi.StartReceive(values, count, rank, tag, communicator), Kind.Receive, rank, tag, count));
        Received++;
        return values;
    }

    /// <summary>Starts to add up, over all ranks, the messages sent to each. No more may be sent.</summary>
    public double* CountMessages()
    {
        double* counts = Take(2 * size);
        sentTo.CopyTo(new Span<double>(counts, size));
        pending.Add(new Request(mpi.StartSum(counts, counts + size, size, communicator), Kind.Sum, 0, 0, 0));
        return counts + size;
    }

    public (int Rank, int Count)? Probe(int tag) => mpi.Probe(tag, communicator);

    /// <summary>Moves the messages on, and returns whether all have finished.</summary>
    public bool Poll()
    {
        for (int i = pending.Count - 1; i >= 0; i--)
        {
            Request request = pending[i];
            MpiLibrary.Status status = default;
            if (!mpi.Test(request.Handle, &status, out int error))
            {
                continue;
            }

            pending.RemoveAt(i);
            mpi.Check(error);
            if (request.Kind == Kind.Receive && mpi.WasCancelled(&status))
            {
                Received--;
            }
            else if (request.Kind == Kind.Receive && mpi.Count(&status) is int count && count != request.Count)
            {
                Surprise = (request.Rank, count);
            }
        }

        return pending.Count == 0;
    }

    public bool Awaits(int tag) => pending.Exists(request => request.Kind == Kind.Receive && request.Tag == tag);

    public void CancelReceives(int tag)
    {
        foreach (Request request in pending.Where(request => request.Kind == Kind.Receive && request.Tag == tag))
        {
            mpi.Cancel(request.Handle);
        }
    }

    /// <summary>Only once nothing is in flight.</summary>
    public void Free()
    {
        blocks.ForEach(block => NativeMemory.Free((void*)block));
        mpi.Free(communicator);
    }

    // An outgrown block may still be in use, so it is kept. Doubling bounds the waste.
    private double* Take(int count)
    {
        if (end - free <= count)
        {
            long larger = Math.Max(2 * (capacity + count), 1 << 12);
            free = (double*)NativeMemory.Alloc((nuint)larger, sizeof(double));
            capacity = larger;
            end = free + larger;
            blocks.Add((nint)free);
        }

        free += count;
        return free - count;
    }

    private readonly record struct Request(nint Handle, Kind Kind, int Rank, int Tag, int Count);
}
