using System.Diagnostics;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>
/// Measures the links between ranks. All pairs work at once, as in a solve, and a pair lies half the ranks apart, so
/// that it spans two machines if the job does.
/// </summary>
internal static unsafe class LinkProbe
{
    private const int Trials = 9, LongestMessage = 1 << 21;

    // A message that takes this long, and so many latencies, has outlasted a link's bursts and a protocol's slow start.
    private const double LongEnough = 0.05, LatenciesEnough = 12;

    /// <summary>Those of the slowest pair. There must be two ranks or more, and all must call it.</summary>
    public static NetworkCost Measure(Communicator ranks)
    {
        using var buffer = new Scratch(LongestMessage);
        buffer.Span.Clear();
        double latency = OneWay(ranks, buffer.Pointer, 1, Trials), seconds = latency;
        int length = NetworkCost.LeastToHalve;
        for (; length < LongestMessage && seconds < Math.Max(LongEnough, LatenciesEnough * latency); length *= 2)
        {
            seconds = OneWay(ranks, buffer.Pointer, 2 * length, trials: 3);
        }

        return new NetworkCost(latency, sizeof(double) * length / Math.Max(seconds - latency, seconds / 2), ranks.Size);
    }

    // Half the median time of a message there and back.
    private static double OneWay(Communicator ranks, double* message, int length, int trials)
    {
        int half = ranks.Size / 2, partner = ranks.Rank < half ? ranks.Rank + half : ranks.Rank - half;
        Transfer send = new(partner, message, length, null, 0), receive = new(partner, null, 0, message, length);
        double[] seconds = new double[trials];
        for (int trial = 0; trial < trials && ranks.Rank < 2 * half; trial++)
        {
            long start = Stopwatch.GetTimestamp();
            ranks.Exchange([ranks.Rank < half ? send : receive]);
            ranks.Exchange([ranks.Rank < half ? receive : send]);
            seconds[trial] = ranks.Rank < half ? Stopwatch.GetElapsedTime(start).TotalSeconds / 2 : 0;
        }

        Span<double> median = [seconds.Order().ElementAt(trials / 2)];
        ranks.Max(median);
        return median[0];
    }
}
