using System.Collections.Concurrent;
using Xunit.Abstractions;
using static System.FormattableString;

namespace BfgsAdmm.Tests.WideSweep;

/// <summary>Problems of 2,500 to 200,000 features, checked independently. See <see cref="SweepOptions"/>.</summary>
public sealed class WideSweepTests(ITestOutputHelper output)
{
    // Quick draws that between them have one agent and many, a graph, many classes, bounds, free features and
    // amounts. In 631 and 899 a Newton step outruns the rounded corners, so that its small gain proves nothing.
    private static readonly int[] QuickSeeds = [3, 7, 8, 12, 17, 37, 71, 631, 899, 10_001, 10_002, 10_004];

    private readonly Lock reporting = new();

    [Fact]
    public async Task WideProblemsConvergeAndNoneFalsely()
    {
        int[] seeds = SweepOptions.Seeds ?? QuickSeeds;
        Report(Trial.Header);
        Trial[] trials = SweepOptions.Seeds is null
            ? [.. seeds.Select(seed => Try(seed, null)).OfType<Trial>()]
            : await Sweep(seeds);

        Trial[] converged = [.. trials.Where(trial => trial.Default.Status == SolveStatus.Converged)];
        double share = (double)converged.Length / seeds.Length;
        Report(Invariant($"{converged.Length} of {seeds.Length} converged ({share:0.0%}), ")
            + $"{converged.Count(trial => trial.Default.Audit.FalselyConverged)} falsely; worst error among them "
            + Invariant($"{converged.Max(trial => (double?)trial.Default.Audit.Error):0.0e0}"));
        int[] faulty = [.. seeds.Except(trials.Where(trial => !trial.Faults.Any()).Select(trial => trial.Seed))];
        Report($"Not converged: {string.Join(',', seeds.Except(converged.Select(trial => trial.Seed)))}");
        Report($"With faults: {string.Join(',', faulty)}");
        int[] slow = [.. trials.Where(trial => !trial.DefaultKeepsUp).Select(trial => trial.Seed)];
        if (SweepOptions.Forced)
        {
            Report("The default took at most twice the time of the better forced curvature in "
                + Invariant($"{1 - ((double)slow.Length / trials.Length):0.0%}; not in: {string.Join(',', slow)}"));
        }

        Assert.Empty(faulty);
        Assert.True(share >= 0.99, $"only {converged.Length} of {seeds.Length} converged");
    }

    private async Task<Trial[]> Sweep(int[] seeds)
    {
        // Timings would otherwise include compiling the solver.
        foreach (int seed in SweepOptions.Forced ? QuickSeeds : [])
        {
            Trial.Of(seed, WideProblem.Draw(seed), forces: true);
        }

        // Threads of their own leave the pool free for the timers that cancel.
        ConcurrentQueue<int> waiting = new(seeds);
        ConcurrentBag<Trial?> trials = [];
        void Work()
        {
            while (waiting.TryDequeue(out int seed))
            {
                trials.Add(Try(seed, SweepOptions.Limit));
            }
        }

        await Task.WhenAll(Enumerable.Range(0, SweepOptions.Jobs)
            .Select(_ => Task.Factory.StartNew(Work, TaskCreationOptions.LongRunning)));
        return [.. trials.OfType<Trial>().OrderBy(trial => trial.Seed)];
    }

    // An exception is one problem's fault, and does not end the sweep.
    private Trial? Try(int seed, TimeSpan? limit)
    {
        WideProblem problem = WideProblem.Draw(seed).On(SweepOptions.Ranks);
        if (SweepOptions.Export is string folder)
        {
            CommandLineFiles.Write(problem, folder, $"wide-{seed}");
        }

        try
        {
            var trial = Trial.Of(seed, problem, limit, SweepOptions.Forced);
            Report(trial.Line);
            return trial;
        }
        catch (Exception exception)
        {
            Report($"{seed}\t{problem.Description}\tThrew\t{exception.ToString().ReplaceLineEndings(" ")}");
            return null;
        }
    }

    private void Report(string line)
    {
        lock (reporting)
        {
            output.WriteLine(line);
            if (SweepOptions.Log is string log)
            {
                File.AppendAllLines(log, [line]);
            }
        }
    }
}
