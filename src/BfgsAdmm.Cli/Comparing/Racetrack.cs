using System.Diagnostics;
using BfgsAdmm.Methods;

namespace BfgsAdmm.Cli.Comparing;

/// <summary>
/// A run's state after a round. The error is the paper's: F averaged over the agents' own points, relative to the
/// start.
/// </summary>
internal readonly record struct Sample(int Round, long Hops, double Error, long Bytes, double Seconds = 0);

/// <summary>Runs methods on one problem and graph, and measures them against the optimum.</summary>
internal sealed class Racetrack : IDisposable
{
    // The error is measured every round at first, and then at intervals of this share, since it costs a pass for each
    // agent.
    private const double SampleSpacing = 0.02;
    private const double BlowUp = 1e6;
    private const int TimedRuns = 3;

    private readonly Problem problem;
    private readonly Solver judge;
    private readonly double start;

    public Racetrack(Problem problem, SolverSettings settings, double target)
    {
        (this.problem, Settings, Target) = (problem, settings with { Tolerance = 0, NeighboursOnly = true }, target);
        judge = new Solver(problem,
            new SolverSettings { Threads = settings.Threads, Tolerance = Math.Max(Math.Sqrt(target) / 1000, 1e-9) });
        SolveResult best = judge.Solve();
        (Optimum, start) = (best.Objective, judge.ObjectiveAt(NewPoint()));
        if (best.Status != SolveStatus.Converged || !(start > Optimum))
        {
            judge.Dispose();
            throw new BadInputException(
                "There is no optimum to measure against. "
                + $"{best.Hint ?? "The start is already optimal; lower the penalty."}");
        }

        using var probe = new Solver(problem, Settings with { Method = Method.PgExtra, StepSize = 1, MaxRounds = 0 });
        probe.Solve();
        Smoothness smoothness = probe.Setup.Methods.MeasureSmoothness();
        Agents = probe.Setup.Network.Total;
        Defaults = Enum.GetValues<Method>().ToDictionary(method => method, double[] (method) =>
        {
            var paper = PaperParameters.From(
                Settings with { Method = method }, probe.Setup.Network, new Lazy<Smoothness>(smoothness));
            return method switch
            {
                Method.Paper => [paper.Mu1, paper.Mu2, paper.Epsilon, paper.B0Inverse],
                Method.FirstOrder => [paper.Mu1, paper.Mu2, paper.Epsilon],
                _ => [ProximalGradientMethod.SafeStepSize(smoothness)],
            };
        });
    }

    /// <summary>With neighbours only, so that no method is charged for reviews that it does not need.</summary>
    public SolverSettings Settings { get; }

    public double Target { get; }

    public double Optimum { get; }

    public int Agents { get; }

    /// <summary>
    /// The parameters that a method would choose itself, in the order of <see cref="ParameterSearch"/>.
    /// </summary>
    public Dictionary<Method, double[]> Defaults { get; }

    /// <summary>Runs until the error is within the target, it blows up, or the rounds run out.</summary>
    public List<Sample> Run(SolverSettings settings)
    {
        List<Sample> samples = [];
        using var stop = new CancellationTokenSource();
        using var solver = new Solver(problem, settings);
        double[] point = NewPoint();
        solver.Solve(
            progress =>
            {
                if (samples.Count > 0
                    && progress.Round < Math.Min(samples[^1].Round * (1 + SampleSpacing), settings.MaxRounds))
                {
                    return;
                }

                double sum = 0;
                for (int agent = 0; agent < Agents; agent++)
                {
                    progress.CopyAgentPoint(agent, point);
                    sum += judge.ObjectiveAt(point) - Optimum;
                }

                samples.Add(new Sample(
                    progress.Round, progress.Hops!.Value, sum / Agents / (start - Optimum), progress.BytesSent));
                if (!(Math.Abs(samples[^1].Error) > Target && samples[^1].Error < BlowUp))
                {
                    stop.Cancel();
                }
            },
            stop.Token);
        return samples;
    }

    /// <summary>
    /// Runs again without measuring errors, which gives the same iterates, and adds the best times, set-up included.
    /// </summary>
    public (List<Sample> Samples, SolveResult Result) Time(SolverSettings settings, List<Sample> samples)
    {
        double[] seconds = new double[samples[^1].Round + 1];
        Array.Fill(seconds, double.PositiveInfinity);
        SolveResult? result = null;
        for (int run = 0; run < TimedRuns; run++)
        {
            var clock = Stopwatch.StartNew();
            using var solver = new Solver(problem, settings with { MaxRounds = samples[^1].Round });
            result = solver.Solve(progress =>
            {
                seconds[progress.Round] = Math.Min(seconds[progress.Round], clock.Elapsed.TotalSeconds);
                clock.Restart();
            });
        }

        // Each round counts with its own best time, so that a pause of the machine spoils one round of one run.
        for (int round = 2; round < seconds.Length; round++)
        {
            seconds[round] += seconds[round - 1];
        }

        return (samples.ConvertAll(sample => sample with { Seconds = seconds[sample.Round] }), result!);
    }

    public void Dispose() => judge.Dispose();

    private double[] NewPoint() => new double[judge.Setup.Units.Users.Dimension];
}
