using System.Diagnostics;
using BfgsAdmm.Mpi;

namespace BfgsAdmm.Cli.Output;

/// <summary>
/// One line on standard error that rewrites itself, if that is a terminal. It is wiped when disposed.
/// </summary>
internal sealed class ProgressLine(bool isWanted = true) : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(100);

    // A launcher's pseudo-terminal usually ends in a log file.
    private readonly bool isLive = isWanted && !Console.IsErrorRedirected && Launch.Current is null
        && Environment.GetEnvironmentVariable("TERM") != "dumb";
    private readonly long start = Stopwatch.GetTimestamp();
    private TimeSpan next = Interval;
    private int shownLength;

    public void Show(FitProgress progress, int steps)
    {
        if (isLive && Stopwatch.GetElapsedTime(start) is var elapsed && elapsed >= next)
        {
            next = elapsed + Interval;
            RoundProgress solve = progress.Solve;
            string fold = progress.Fold > 0 ? $"fold {progress.Fold} of {progress.Folds}" : "all rows";
            Show((progress.Folds > 0 ? $"{fold}, " : "")
                + (progress.Step > 0 ? $"l1 {progress.Step} of {steps}, " : "")
                + $"round {solve.Round}, objective {solve.Objective:G7}, residual {solve.Residual:0.0e0}, "
                + $"{elapsed.TotalSeconds:0.0} s");
        }
    }

    public void Show(string text)
    {
        if (isLive)
        {
            // A line that wrapped could not be taken back.
            string fitting =
                Console.WindowWidth is int width and > 1 && text.Length >= width ? text[..(width - 1)] : text;
            Console.Error.Write($"\r{fitting.PadRight(shownLength)}\r");
            shownLength = fitting.Length;
        }
    }

    public void Dispose()
    {
        if (shownLength > 0)
        {
            Show("");
        }
    }
}
