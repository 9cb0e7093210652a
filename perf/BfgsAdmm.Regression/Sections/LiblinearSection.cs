using BfgsAdmm.Regression.Peers;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>Warm solves against LIBLINEAR's train().</summary>
internal static class LiblinearSection
{
    public const string Name = "peers";

    private const double TightTolerance = 1e-7;

    private static readonly Dictionary<string, double> LeastSpeeds =
        new() { ["skin"] = 10, ["ijcnn1"] = 5, [Catalogue.Fashion] = 1 };

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Against LIBLINEAR", "Case", "Rounds", "Gradients", "Hessians", "Error", "2 threads, ms",
            "1 thread, ms", "LIBLINEAR, ms", "Its tolerance", "Its error", "Speed, 2", "Speed, 1");
        Dictionary<string, (double Two, double One)> speeds = [];
        findings.ForEach(
            plan.Among(Catalogue.All), name => speeds[name] = Compare(plan, Catalogue.Load(name), findings));

        if (Catalogue.Seven.All(speeds.ContainsKey))
        {
            (double Two, double One)[] seven = [.. Catalogue.Seven.Select(name => speeds[name])];
            findings.Targets.Add(new Target(
                "Speed over LIBLINEAR, geometric mean of seven", 3, Math.Exp(seven.Average(each => Math.Log(each.Two))),
                Math.Exp(seven.Average(each => Math.Log(each.One)))));
            findings.Targets.Add(new Target(
                "Speed over LIBLINEAR, least of seven", 0.5, seven.Min(each => each.Two), seven.Min(each => each.One)));
        }

        findings.Targets.AddRange(LeastSpeeds.Keys.Where(speeds.ContainsKey)
            .Select(name =>
                new Target($"Speed over LIBLINEAR, {name}", LeastSpeeds[name], speeds[name].Two, speeds[name].One)));
        if (speeds.Count > 0)
        {
            findings.Notes.Add(
                $"LIBLINEAR {Liblinear.Version}, solver 6, which has one thread. Speed is its time over ours, "
                + "on two threads and on one.");
        }

        return findings;
    }

    private static (double Two, double One) Compare(Plan plan, Case problem, Findings findings)
    {
        using var peer = new Liblinear(problem.Data);
        if (!problem.OptimumWasGiven)
        {
            double gap = problem.RelativeError(peer.Train(TightTolerance).Fit);
            findings.Notes.Add(gap <= Case.WantedError / 100
                ? $"The optimum of {problem.Name} comes from a tight solve; "
                    + $"LIBLINEAR at tolerance {TightTolerance:0e0} agrees to {Math.Abs(gap):0e0}."
                : throw new NotMeasuredException($"LIBLINEAR's optimum is {gap:0.0e0} above ours"));
        }

        var tuned = new TunedPeer(
            Liblinear.KeyOf(problem, Liblinear.LassoLogistic), problem, tolerance => peer.Train(tolerance));
        double[] best = Race.Best(
            5, 1, plan.Solving(problem, threads: 1), plan.Solving(problem, threads: 2), tuned.Seconds);
        (double one, double two, double theirs) = (best[0], best[1], best[2]);
        SolveResult result = problem.Solve(new SolverSettings { Threads = 2 });
        findings.AddRow(
            problem.Name, $"{result.Rounds}", $"{result.GradientEvaluations}", $"{result.HessianEvaluations}",
            $"{Math.Abs(problem.RelativeError(Fit.Of(result))):0e0}",
            Milliseconds(two), Milliseconds(one), Milliseconds(theirs), $"{tuned.Attempt.Tolerance:0e0}",
            $"{tuned.Attempt.Error:0e0}", Times(theirs / two), Times(theirs / one));
        findings.Record(problem.Name, "one thread over LIBLINEAR", Quantity.TimeRatio, one / theirs);
        return (theirs / two, theirs / one);
    }
}
