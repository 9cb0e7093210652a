using System.Diagnostics;

namespace BfgsAdmm.Cli.Fitting;

/// <summary>How long a fit took.</summary>
/// <param name="Elapsed">By the clock.</param>
/// <param name="Busy">The most CPU time that any rank spent outside waiting.</param>
internal readonly record struct FitTime(TimeSpan Elapsed, TimeSpan Busy)
{
    /// <summary>Runs a fit, which is given the running clock. Every rank must call it.</summary>
    public static (FitResult Fit, FitTime Time) Of(Communicator ranks, Func<Stopwatch, FitResult> fit)
    {
        TimeSpan Worked() => Environment.CpuUsage.TotalTime - ranks.Waited;
        (TimeSpan before, var clock) = (Worked(), Stopwatch.StartNew());
        FitResult result = fit(clock);
        TimeSpan elapsed = clock.Elapsed;
        Span<double> busy = [Math.Max((Worked() - before).TotalSeconds, 0)];
        ranks.Max(busy);
        return (result, new FitTime(elapsed, TimeSpan.FromSeconds(busy[0])));
    }
}
