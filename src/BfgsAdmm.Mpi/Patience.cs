using System.Diagnostics;

namespace BfgsAdmm.Mpi;

/// <summary>
/// Paces a polling loop: it spins at first, then gives way to ranks that share the processor, then sleeps.
/// </summary>
internal readonly struct Patience()
{
    public static readonly TimeSpan Spinning = TimeSpan.FromMicroseconds(20);

    private static readonly TimeSpan Yielding = TimeSpan.FromMilliseconds(200);

    private readonly long start = Stopwatch.GetTimestamp();

    public TimeSpan Waited => Stopwatch.GetElapsedTime(start);

    public bool IsSpinning => Waited <= Spinning;

    /// <summary>Returns whether the wait has outlasted the spinning.</summary>
    public bool Pause()
    {
        TimeSpan waited = Waited;
        if (waited > Yielding)
        {
            Thread.Sleep(1);
        }
        else if (waited > Spinning)
        {
            Thread.Yield();
        }

        return waited > Spinning;
    }
}
