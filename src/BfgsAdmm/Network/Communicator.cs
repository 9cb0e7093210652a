namespace BfgsAdmm;

/// <summary>
/// The processes that share a solve. Every one of them makes the same solver calls in the same order.
/// </summary>
public abstract class Communicator
{
    private long allReduces;

    internal Communicator()
    {
    }

    /// <summary>This process's number, from 0.</summary>
    public abstract int Rank { get; }

    /// <summary>The number of processes.</summary>
    public abstract int Size { get; }

    /// <summary>A new one each time, as each has its own count.</summary>
    internal static Communicator Alone => new SingleProcess();

    /// <summary>How often the transport has been asked for a reduction over all processes at once.</summary>
    internal virtual long AllReduces => allReduces;

    /// <summary>This process's share of its machine's processors.</summary>
    internal virtual int Processors => Numerics.JobProcessors.Count;

    /// <summary>Whether all processes run on one machine.</summary>
    internal virtual bool SharesMachine => true;

    /// <summary>The CPU time that this process has spent waiting for the others.</summary>
    internal virtual TimeSpan Waited => TimeSpan.Zero;

    /// <summary>Replaces each value by its sum over the processes, with the same bits in each.</summary>
    internal abstract void Sum(Span<double> values);

    /// <summary>Replaces each value by its maximum over the processes.</summary>
    internal abstract void Max(Span<double> values);

    /// <summary>Does both, in one reduction where that saves hops.</summary>
    internal virtual void SumAndMax(Span<double> sums, Span<double> maxima)
    {
        if (!sums.IsEmpty)
        {
            Sum(sums);
        }

        if (!maxima.IsEmpty)
        {
            Max(maxima);
        }
    }

    /// <summary>Runs all the transfers at once and waits for them.</summary>
    internal abstract void Exchange(ReadOnlySpan<Transfer> transfers);

    /// <summary>
    /// Tells the other processes that this one has failed, so that they throw instead of waiting for it.
    /// </summary>
    internal abstract void Fail(Exception cause);

    /// <summary>Each process's value, by rank.</summary>
    internal double[] Gather(double value)
    {
        double[] values = new double[Size];
        values[Rank] = value;
        Sum(values);
        return values;
    }

    private protected void CountAllReduce() => allReduces++;

    private sealed class SingleProcess : Communicator
    {
        public override int Rank => 0;

        public override int Size => 1;

        internal override void Sum(Span<double> values) => CountAllReduce();

        internal override void Max(Span<double> values) => CountAllReduce();

        internal override void Exchange(ReadOnlySpan<Transfer> transfers)
        {
        }

        internal override void Fail(Exception cause)
        {
        }
    }
}

/// <summary>One message to another process and one back, in memory that does not move.</summary>
internal readonly unsafe struct Transfer(int rank, double* send, int sendCount, double* receive, int receiveCount)
{
    public int Rank { get; } = rank;

    public double* Send { get; } = send;

    public int SendCount { get; } = sendCount;

    public double* Receive { get; } = receive;

    public int ReceiveCount { get; } = receiveCount;

    /// <summary>
    /// Whether the transport may use that memory itself. If the exchange throws, the memory must then never be freed.
    /// </summary>
    public bool IsLent { get; init; }
}
