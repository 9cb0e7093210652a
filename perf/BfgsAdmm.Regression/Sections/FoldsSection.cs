using BfgsAdmm.Regression.Peers;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>Cross-validation of the logistic lasso against cv.glmnet, on the same folds and values of l1.</summary>
internal static class FoldsSection
{
    public const string Name = "folds";

    private const int Folds = 10, Steps = 100;
    private const double LeastSpeed = 5;

    // A held-out loss is not at a minimum, so its error goes with the root of the objective's.
    private const double MostLossDifference = 1e-3;

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Cross-validation against cv.glmnet", "Case", "Worst error", "2 threads, ms", "1 thread, ms",
            "cv.glmnet, ms", "Its threshold", "Held-out losses differ by", "Speed, 2", "Speed, 1");
        findings.ForEach(plan.Among("a9a"), name => Compare(plan, name, Catalogue.Load(name).Data.Rows, findings));
        findings.Notes.Add(
            $"{Folds} folds and a refit, each of {Steps} steps down to 0.001 of the first l1, with an intercept and "
            + $"without standardising. Ours runs at tolerance {Case.MatchingTolerance:0e0}, and its error is that of "
            + "the refit's steps. cv.glmnet runs once, at the loosest threshold at which its own refit reaches "
            + $"{Case.WantedError:0e0}.");
        return findings;
    }

    private static void Compare(Plan plan, string name, Rows rows, Findings findings)
    {
        var problem = Problem.FromRows(rows, Loss.Logistic);
        int[] folds = [.. Enumerable.Range(0, rows.Count).Select(row => row % Folds)];
        var fitter = new Fitter { Path = new() { Steps = Steps }, RowFolds = folds };
        var optima = new PathOptima(rows, Loss.Logistic, Steps, fitter.Path.LastShare);

        // Every try repeats the first.
        (FitResult? fit, double? error) = (null, null);
        Func<double> Ours(int threads) => plan.Ours(
            () => (fitter with { Settings = new() { Tolerance = Case.MatchingTolerance, Threads = threads } })
                .Fit(problem),
            result => error ??= Case.RequireSmall(optima.WorstError((fit = result).Path.Select(Fit.Of))));
        double[] best = Race.Best(2, 2, Ours(1), Ours(2));

        using var peer = new Glmnet(rows, "binomial");
        TunedPeer refit = peer.Tuned(name, optima);
        refit.Seconds();
        double threshold = refit.Attempt.Tolerance;
        (double[] losses, double theirs) = peer.CrossValidate([.. fit!.Path.Select(step => step.L1)], folds, threshold);
        double difference =
            fit.Path.Zip(losses, (step, loss) => Math.Abs((step.ValidationLoss!.Value / loss) - 1)).Max();
        if (!(difference <= MostLossDifference))
        {
            throw new NotMeasuredException($"the held-out losses differ from cv.glmnet's by {difference:0.0e0}");
        }

        (double one, double two) = (best[0], best[1]);
        findings.AddRow(
            name, $"{error:0e0}", Milliseconds(two), Milliseconds(one), Milliseconds(theirs), $"{threshold:0e0}",
            $"{difference:0e0}", Times(theirs / two), Times(theirs / one));
        findings.Record(name, "one thread over cv.glmnet", Quantity.TimeRatio, one / theirs);
        findings.Targets.Add(
            new Target($"Cross-validation speed over cv.glmnet, {name}", LeastSpeed, theirs / two, theirs / one));
    }
}
