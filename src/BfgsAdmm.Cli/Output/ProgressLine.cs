using System.Diagnostics;
using BfgsAdmm.Data.Reading;
using BfgsAdmm.Mpi;

namespace BfgsAdmm.Cli.Output;

/// <summary>
/// Shows how a long piece of work stands, on standard error. A terminal gets one line that rewrites itself and is wiped
/// when this is disposed. A log gets a line now and then.
/// </summary>
internal sealed class ProgressLine(bool isWanted = true) : IDisposable
{
    private static readonly TimeSpan LiveInterval = TimeSpan.FromMilliseconds(100);

    // The lines of a log come further and further apart, between these.
    private static readonly TimeSpan FirstLogged = TimeSpan.FromSeconds(20), MostUnlogged = TimeSpan.FromMinutes(5);

    // A launcher's pseudo-terminal usually ends in a log file.
    private static readonly bool IsLive = !Console.IsErrorRedirected && Launch.Current is null
        && Environment.GetEnvironmentVariable("TERM") != "dumb";

    private readonly long start = Stopwatch.GetTimestamp();
    private TimeSpan next = IsLive ? LiveInterval : FirstLogged;
    private int shownLength;

    // When the file under way began, or the first fold; and when the present fold did.
    private (string? File, TimeSpan At) began;
    private (int Number, TimeSpan At) fold;

    private TimeSpan Elapsed => Stopwatch.GetElapsedTime(start);

    /// <summary>What is left of some work at the pace so far, as words to append; none if that is not known.</summary>
    public static string Left(TimeSpan spent, double? shareDone) =>
        shareDone is > 0 and < 1 ? $", about {Duration(spent / shareDone.Value - spent)} left" : "";

    public void Show(ReadProgress progress)
    {
        began = began.File == progress.Name ? began : (progress.Name, began.File is null ? TimeSpan.Zero : Elapsed);
        if (IsDue())
        {
            Show($"reading {progress.Name}: {progress.Rows:N0} rows"
                + (progress.Share is double share ? $", {100 * share:0}%" : "")
                + $", {Duration(Elapsed)}{Left(Elapsed - began.At, progress.Share)}");
        }
    }

    public void Show(FitProgress progress, Fitter fitter)
    {
        // The fit on all rows follows the folds, and takes about as long as each.
        int number = progress.Fold == 0 && fold.Number > 0 ? progress.Folds + 1 : progress.Fold;
        fold = number == fold.Number ? fold : (number, Elapsed);
        began.At = number == 1 ? fold.At : began.At;
        if (!IsDue())
        {
            return;
        }

        RoundProgress solve = progress.Solve;
        TimeSpan each = (fold.At - began.At) / Math.Max(number - 1, 1);
        string left = number > 1 ? Left(Elapsed - began.At, (Elapsed - began.At) / (each * (progress.Folds + 1)))
            : fitter is { Path: null, Settings.Tolerance: 0 }
                ? Left(Elapsed, (double)solve.Round / fitter.Settings.MaxRounds)
            : "";
        Show(
            (progress.Fold > 0 ? $"fold {progress.Fold} of {progress.Folds}, " : progress.Folds > 0 ? "all rows, " : "")
            + (progress.Step > 0 ? $"step {progress.Step} of {fitter.Path!.Count}, " : "") + $"round {solve.Round}, "
            + $"objective {solve.Objective:G7}, residual {solve.Residual:0.0e0}, {Duration(Elapsed)}{left}");
    }

    /// <summary>Shows it at once, on a terminal.</summary>
    public void ShowLive(string text)
    {
        if (isWanted && IsLive)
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
            ShowLive("");
        }
    }

    private static string Duration(TimeSpan time) =>
        time.TotalSeconds < 100 ? $"{time.TotalSeconds:0.0} s"
        : time.TotalMinutes < 100 ? $"{time.TotalMinutes:0} min"
        : $"{time.TotalHours:0.0} h";

    private bool IsDue()
    {
        TimeSpan elapsed = Elapsed;
        if (!isWanted || elapsed < next)
        {
            return false;
        }

        next = elapsed + (IsLive ? LiveInterval : elapsed < MostUnlogged ? elapsed : MostUnlogged);
        return true;
    }

    private void Show(string text)
    {
        if (IsLive)
        {
            ShowLive(Data.PlainText.Clean(text));
        }
        else
        {
            Messages.Progress(text);
        }
    }
}
