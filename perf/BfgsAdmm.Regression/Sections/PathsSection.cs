using BfgsAdmm.Regression.Peers;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>Lasso paths against glmnet, at the same values of l1.</summary>
internal static class PathsSection
{
    public const string Name = "paths";

    private const int Steps = 100;
    private const double LeastSpeed = 1.5;

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Paths against glmnet", "Case", "Last non-zeros", "Worst error", "2 threads, ms", "1 thread, ms",
            "glmnet, ms", "Its threshold", "Its worst error", "Speed, 2", "Speed, 1");
        foreach (Loss loss in new[] { Loss.Logistic, Loss.Squared })
        {
            findings.ForEach(plan.Among("a9a", Catalogue.Words, Catalogue.Wide),
                name => Compare(plan, name, loss, findings));
        }

        findings.Notes.Add(
            $"{Steps} steps with an intercept, down to 0.01 of the first l1, or 0.001 on a9a. "
            + $"Ours runs at tolerance {Case.MatchingTolerance:0e0}, "
            + "and glmnet, which has one thread and does not standardise, at the loosest threshold at which every "
            + $"step reaches error {Case.WantedError:0e0}.");
        findings.Notes.Add(
            $"{Catalogue.Words} is news_words. {Catalogue.Wide} is generated: "
            + "200 × 20,000 independent normal values, with 20 informative features.");
        return findings;
    }

    private static Rows RowsOf(string name, Loss loss) => name == Catalogue.Wide
        ? new Generated(200, 20_000) { IsInformative = j => j < 20, Intercept = 1 }.For(loss)
        : Catalogue.Load(name == Catalogue.Words ? "words-ridge" : name).Data.Rows;

    private static void Compare(Plan plan, string name, Loss loss, Findings findings)
    {
        (string subject, Rows rows) = ($"{name} {loss}", RowsOf(name, loss));
        double lastShare = rows.Count < rows.Features ? 1e-2 : 1e-3;
        (double L1, SolveResult Result)[] Walk(int threads)
        {
            using var solver = new Solver(
                Problem.FromRows(rows, loss),
                new SolverSettings { Tolerance = Case.MatchingTolerance, Threads = threads });
            return [.. L1Path.Solve(solver, new Penalty(), Steps, lastShare)];
        }

        using var glmnet = new Glmnet(rows, loss == Loss.Logistic ? "binomial" : "gaussian");
        var optima = new PathOptima(rows, loss, Steps, lastShare);
        TunedPeer peer = glmnet.Tuned(name, optima);

        // Every try repeats the first, and checking a whole path takes as long as solving it.
        double? ourError = null;
        Func<double> Ours(int threads) => plan.Ours(
            () => Walk(threads), path =>
                ourError ??= Case.RequireSmall(optima.WorstError(path.Select(step => Fit.Of(step.Result)))));

        // A search would use up the race's time.
        peer.Seconds();
        double[] best = Race.Best(1, 4, Ours(1), Ours(2), peer.Seconds);
        (double one, double two, double theirs) = (best[0], best[1], best[2]);
        findings.AddRow(
            subject, $"{optima.LastNonZeros:N0}", $"{ourError:0e0}", Milliseconds(two), Milliseconds(one),
            Milliseconds(theirs), $"{peer.Attempt.Tolerance:0e0}", $"{peer.Attempt.Error:0e0}", Times(theirs / two),
            Times(theirs / one));
        findings.Record(subject, "one thread over glmnet", Quantity.TimeRatio, one / theirs);
        findings.Targets.Add(new Target($"Path speed over glmnet, {subject}", LeastSpeed, theirs / two, theirs / one));
    }
}
