using System.Diagnostics;

namespace BfgsAdmm.Regression;

/// <summary>Times contestants in turns, so that each has as many tries and meets the same noise.</summary>
internal static class Race
{
    private const int MostTurns = 200;

    /// <summary>The best time of each contestant, which returns the seconds of one try.</summary>
    public static double[] Best(int leastTurns, double budgetSeconds, params Func<double>[] contestants)
    {
        double[] best = [.. contestants.Select(_ => double.PositiveInfinity)];
        GC.Collect();
        long start = Stopwatch.GetTimestamp();
        for (int turn = 0; turn < leastTurns || (turn < MostTurns && Since(start) < budgetSeconds); turn++)
        {
            for (int i = 0; i < best.Length; i++)
            {
                best[i] = Math.Min(best[i], contestants[i]());
            }
        }

        return best;
    }

    public static double Seconds(Action work)
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Since(start);
    }

    public static double Since(long timestamp) => (double)(Stopwatch.GetTimestamp() - timestamp) / Stopwatch.Frequency;
}
