using System.Diagnostics;
using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Persistent threads that share out numbered items with the calling thread. What an item computes never depends on
/// who runs it, so results are the same for any number of threads.
/// </summary>
internal sealed partial class WorkerTeam(int threads) : IDisposable
{
    // Long enough to bridge the serial part of a round, short enough not to burn a core between solves.
    private static readonly long SpinTicks = Stopwatch.Frequency / 1000;

    private readonly object wakeUp = new();
    private Counters counters;
    private Action<int>? job;
    private Exception? failure;
    private int failedItem;

    // Unlike a monitor, this never allocates, and the failure may be a lack of memory.
    private SpinLock failing = new(enableThreadOwnerTracking: false);
    private int sleepers;
    private int workers;
    private bool running;

    // A worker serves for as long as the shift that it was hired in.
    private volatile int shift;

    /// <summary>How many items a loop that began now could run at once. No result may depend on it.</summary>
    public int Width => running ? 1 : threads;

    private bool HasWork => Volatile.Read(ref counters.Unclaimed) is long range && (int)range < (int)(range >> 32);

    /// <summary>
    /// Runs items 0 to count − 1 and rethrows the exception of the first that failed. A single item leaves the team
    /// free for the loops inside it; loops inside several items run in place.
    /// </summary>
    public void For(int count, Action<int> item)
    {
        if (count <= 1 || threads == 1 || running)
        {
            for (int i = 0; i < count; i++)
            {
                item(i);
            }

            return;
        }

        Hire(Math.Min(threads, count) - 1);
        (running, job, counters.Unfinished) = (true, item, count);
        Interlocked.Exchange(ref counters.Unclaimed, (long)count << 32);
        if (Volatile.Read(ref sleepers) > 0)
        {
            WakeAll();
        }

        Drain(fromFront: true);
        for (int spins = 1; Volatile.Read(ref counters.Unfinished) > 0; spins++)
        {
            Pause(spins);
        }

        (running, job) = (false, null);
        if (Interlocked.Exchange(ref failure, null) is Exception first)
        {
            ExceptionDispatchInfo.Throw(first);
        }
    }

    /// <summary>Lets the threads end, between loops. The next loop starts new ones.</summary>
    public void Dismiss()
    {
        if (workers > 0)
        {
            (workers, shift) = (0, shift + 1);
            WakeAll();
        }
    }

    public void Dispose()
    {
        threads = 1;
        Dismiss();
    }

    private static void Pause(int spins)
    {
        if (spins % 64 == 0)
        {
            Thread.Yield();
        }
        else
        {
            Thread.SpinWait(1);
        }
    }

    private void Hire(int wanted)
    {
        if (workers >= wanted)
        {
            return;
        }

        try
        {
            // A thread inherits its maker's binding, which OpenMP may have narrowed to one core.
            JobProcessors? processors = JobProcessors.MayBeHidden ? JobProcessors.Find() : null;
            for (; workers < wanted; workers++)
            {
                Start(processors, shift);
            }
        }
        catch (OutOfMemoryException)
        {
            // There is no room for another stack, and fewer threads give the same result.
            threads = workers + 1;
        }
    }

    private void Start(JobProcessors? processors, int ownShift) =>
        new Thread(() => Serve(processors, ownShift)) { IsBackground = true, Name = "BfgsAdmm worker" }.UnsafeStart();

    private void WakeAll()
    {
        lock (wakeUp)
        {
            Monitor.PulseAll(wakeUp);
        }
    }

    private void Serve(JobProcessors? processors, int ownShift)
    {
        try
        {
            processors?.BindThisThread();
            while (shift == ownShift)
            {
                Drain(fromFront: false);
                AwaitWork(ownShift);
            }
        }
        catch (OutOfMemoryException)
        {
            // Waiting can allocate. The others take this thread's share, where an escape would end the process.
        }
    }

    private void AwaitWork(int ownShift)
    {
        long sleepAt = Stopwatch.GetTimestamp() + SpinTicks;
        for (int spins = 1; !HasWork && shift == ownShift; spins++)
        {
            Pause(spins);
            if (Stopwatch.GetTimestamp() > sleepAt)
            {
                Sleep(ownShift);
                return;
            }
        }
    }

    private void Sleep(int ownShift)
    {
        lock (wakeUp)
        {
            Interlocked.Increment(ref sleepers);
            if (!HasWork && shift == ownShift)
            {
                Monitor.Wait(wakeUp);
            }

            Interlocked.Decrement(ref sleepers);
        }
    }

    // Claiming from opposite ends tends to give a thread the same items each time, still in its cache.
    private void Drain(bool fromFront)
    {
        while (true)
        {
            long range = Volatile.Read(ref counters.Unclaimed);
            (int first, int end) = ((int)range, (int)(range >> 32));
            if (first >= end)
            {
                return;
            }

            if (Interlocked.CompareExchange(ref counters.Unclaimed, fromFront ? range + 1 : range - (1L << 32), range)
                == range)
            {
                Run(fromFront ? first : end - 1);
            }
        }
    }

    private void Run(int item)
    {
        try
        {
            job!(item);
        }
        catch (Exception exception)
        {
            bool taken = false;
            failing.Enter(ref taken);
            if (failure is null || item < failedItem)
            {
                (failure, failedItem) = (exception, item);
            }

            failing.Exit();
        }

        Interlocked.Decrement(ref counters.Unfinished);
    }

    // Each counter has a cache line to itself.
    [StructLayout(LayoutKind.Explicit, Size = 192)]
    private struct Counters
    {
        // The first unclaimed item in the low half, the end of the range in the high half.
        [FieldOffset(64)]
        public long Unclaimed;

        [FieldOffset(128)]
        public int Unfinished;
    }
}
