using System.Diagnostics;

namespace BfgsAdmm.Benchmarks;

/// <summary>Times two rivals in turns and keeps the best of each, which is what holds on a busy machine.</summary>
internal static class BestTimes
{
    private const int LeastTurns = 3;
    private static readonly TimeSpan Budget = TimeSpan.FromMilliseconds(150);

    /// <summary>Each rival runs once and returns its seconds.</summary>
    public static (double First, double Second) Of(Func<double> first, Func<double> second)
    {
        (double First, double Second) best = (first(), second());
        long start = Stopwatch.GetTimestamp();
        for (int turn = 0; turn < LeastTurns || Stopwatch.GetElapsedTime(start) < Budget; turn++)
        {
            best = (Math.Min(best.First, first()), Math.Min(best.Second, second()));
        }

        return best;
    }

    /// <summary>The mean seconds of a call, over enough of them to hide the clock at this order.</summary>
    public static double Seconds(int order, Action action)
    {
        int calls = 1 + (2_000_000 / (order * order));
        long start = Stopwatch.GetTimestamp();
        for (int call = 0; call < calls; call++)
        {
            action();
        }

        return SecondsSince(start) / calls;
    }

    public static double SecondsSince(long timestamp) =>
        (Stopwatch.GetTimestamp() - timestamp) / (double)Stopwatch.Frequency;
}
