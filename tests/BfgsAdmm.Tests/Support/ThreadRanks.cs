using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using BfgsAdmm.Network;

namespace BfgsAdmm.Tests;

/// <summary>Ranks that are threads, so that what they do between them can be tested without MPI.</summary>
internal sealed unsafe class ThreadRanks : Communicator
{
    private const int PatienceMilliseconds = 300_000;

    private readonly BlockingCollection<double[]>[] queues;
    private readonly CancellationTokenSource failure;

    private ThreadRanks(int rank, int size, BlockingCollection<double[]>[] queues, CancellationTokenSource failure) =>
        (Rank, Size, this.queues, this.failure, SentTo) = (rank, size, queues, failure, new long[size]);

    public override int Rank { get; }

    public override int Size { get; }

    /// <summary>The values that this rank has sent to each.</summary>
    public long[] SentTo { get; }

    /// <summary>The longest chain of messages that has reached this rank, each waiting for the one before.</summary>
    public long Delays { get; private set; }

    internal override int Processors => 1;

    /// <summary>Runs the work on every rank. The first exception ends all, and comes out here.</summary>
    public static T[] Run<T>(int size, Func<ThreadRanks, T> work)
    {
        using var failure = new CancellationTokenSource();
        BlockingCollection<double[]>[] queues =
            [.. Enumerable.Range(0, size * size).Select(_ => new BlockingCollection<double[]>())];
        (T[] results, ConcurrentQueue<Exception> thrown) = (new T[size], []);
        Thread[] threads =
        [
            .. Enumerable.Range(0, size).Select(rank => new Thread(() =>
            {
                try
                {
                    results[rank] = work(new ThreadRanks(rank, size, queues, failure));
                }
                catch (Exception exception)
                {
                    thrown.Enqueue(exception);
                    failure.Cancel();
                }
            })),
        ];
        Array.ForEach(threads, thread => thread.Start());
        Array.ForEach(threads, thread => thread.Join());
        if (thrown.TryDequeue(out Exception? first))
        {
            ExceptionDispatchInfo.Throw(first);
        }

        Assert.All(queues, Assert.Empty);
        return results;
    }

    internal override void Sum(Span<double> values) => Reduce(values, values.Length);

    internal override void Max(Span<double> values) => Reduce(values, 0);

    internal override void Exchange(ReadOnlySpan<Transfer> transfers)
    {
        foreach (Transfer transfer in transfers)
        {
            if (transfer.SendCount > 0)
            {
                queues[(Rank * Size) + transfer.Rank]
                    .Add([Delays + 1, .. new Span<double>(transfer.Send, transfer.SendCount)]);
                SentTo[transfer.Rank] += transfer.SendCount;
            }
        }

        foreach (Transfer transfer in transfers)
        {
            if (transfer.ReceiveCount > 0)
            {
                Assert.True(queues[(transfer.Rank * Size) + Rank]
                    .TryTake(out double[]? message, PatienceMilliseconds, failure.Token));
                Assert.Equal(transfer.ReceiveCount, message.Length - 1);
                message.AsSpan(1).CopyTo(new Span<double>(transfer.Receive, transfer.ReceiveCount));
                Delays = Math.Max(Delays, (long)message[0]);
            }
        }
    }

    internal override void Fail(Exception cause)
    {
        // Run ends the others once the exception has reached it.
    }

    private void Reduce(Span<double> values, int sums)
    {
        CountAllReduce();
        fixed (double* message = values)
        {
            new DirectSums(this).Reduce(message, values.Length, sums);
        }
    }
}
