using BfgsAdmm.Regression.Peers;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>Warm solves of the nine large sparse cases against LIBLINEAR's train().</summary>
internal static class LargeSection
{
    public const string Name = "large";

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Large problems against LIBLINEAR", "Case", "Rounds", "Gradients", "Error", "2 threads, ms",
            "1 thread, ms",
            "LIBLINEAR, ms", "Its solver", "Its tolerance", "Its error", "Speed, 2", "Speed, 1");
        List<(bool IsLasso, double Two, double One)> speeds = [];
        findings.ForEach(plan.Among(Catalogue.Nine), name => speeds.Add(Compare(plan, Catalogue.Load(name), findings)));
        foreach ((string kind, double mean, double least) in new[] { ("lasso", 3, 1), ("ridge", 1.2, 0.5) })
        {
            if (speeds.FindAll(each => each.IsLasso == (kind == "lasso")) is { Count: > 0 } some)
            {
                string cases = $"{some.Count} large {kind}";
                findings.Targets.Add(new Target(
                    $"Speed over LIBLINEAR, geometric mean of {cases}", mean,
                    Math.Exp(some.Average(each => Math.Log(each.Two))),
                    Math.Exp(some.Average(each => Math.Log(each.One)))));
                findings.Targets.Add(new Target(
                    $"Speed over LIBLINEAR, least of {cases}", least, some.Min(each => each.Two),
                    some.Min(each => each.One)));
            }
        }

        findings.Notes.Add(
            $"Ours runs at tolerance {Case.MatchingTolerance:0e0}. "
            + "Ridge is against the faster of LIBLINEAR's solvers 0 and 7.");
        return findings;
    }

    private static (bool, double, double) Compare(Plan plan, Case problem, Findings findings)
    {
        using var library = new Liblinear(problem.Data);
        int[] solvers = Liblinear.SolversFor(problem.Data);
        TunedPeer[] peers = Array.ConvertAll(solvers, solver =>
            new TunedPeer(Liblinear.KeyOf(problem, solver), problem, tolerance => library.Train(tolerance, solver)));
        SolveResult result = null!;
        Func<double> Ours(int threads) => plan.Ours(
            () => problem.Solve(new SolverSettings { Threads = threads, Tolerance = Case.MatchingTolerance }),
            solved => problem.RequireAccurate(Fit.Of(result = solved)));

        double[] best = Race.Best(2, 2, [Ours(1), Ours(2), .. peers.Select(peer => (Func<double>)peer.Seconds)]);
        (double one, double two, double theirs) = (best[0], best[1], best[2..].Min());
        int winner = Array.IndexOf(best[2..], theirs);
        findings.AddRow(
            problem.Name, $"{result.Rounds}", $"{result.GradientEvaluations}",
            $"{Math.Abs(problem.RelativeError(Fit.Of(result))):0e0}",
            Milliseconds(two), Milliseconds(one), Milliseconds(theirs), $"{solvers[winner]}",
            $"{peers[winner].Attempt.Tolerance:0e0}", $"{peers[winner].Attempt.Error:0e0}", Times(theirs / two),
            Times(theirs / one));
        findings.Record(problem.Name, "one thread over LIBLINEAR", Quantity.TimeRatio, one / theirs);
        return (problem.Data.L1 > 0, theirs / two, theirs / one);
    }
}
