using System.Globalization;
using BfgsAdmm.Regression.Peers;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>The multinomial lasso at one l1, against glmnet.</summary>
internal static class ClassesSection
{
    public const string Name = "classes";

    // glmnet needs small warm steps: with 8 of them on the news groups, it had not finished after minutes.
    private const int PeerSteps = 40;
    private const double PeerThreshold = 1e-7;

    // Tight enough that the optimum is known far better than the wanted error.
    private const double TightTolerance = 1e-5, MostViolationOverL1 = 1e-2;

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Many classes against glmnet", "Case", "Classes", "l1", "Non-zeros", "Rounds", "Error",
            "2 threads, ms", "1 thread, ms", "glmnet, ms", "Its error", "Speed, 2", "Speed, 1");
        findings.ForEach(plan.Among(Catalogue.Fashion, Catalogue.Words), name => Compare(plan, name, findings));
        findings.Notes.Add(
            "With intercepts, and without standardising. "
            + $"Ours solves from cold at tolerance {Case.MatchingTolerance:0e0}. "
            + $"glmnet runs once, at threshold {PeerThreshold:0e0}, along {PeerSteps} warm steps from the l1 that "
            + $"zeroes every coefficient down to this one. {Catalogue.Fashion} is Fashion-MNIST's 10,000 test images, "
            + $"and {Catalogue.Words} is news_words with its 20 groups.");
        return findings;
    }

    private static Rows NewsGroups()
    {
        Rows words = Catalogue.Load("words-ridge").Data.Rows;
        double[] groups = Array.ConvertAll(
            File.ReadAllLines(Locations.Shared("data/news_groups.txt")),
            line => double.Parse(line, CultureInfo.InvariantCulture) - 1);
        return PlainArrays.Of(words.Store).ToRows(words.Features, groups);
    }

    private static void Compare(Plan plan, string name, Findings findings)
    {
        (Rows rows, double l1, double leastSpeed) =
            name == Catalogue.Fashion ? (FashionMnist.TestImagesOfTenClasses(), 1e-3, 3) : (NewsGroups(), 1e-4, 1);
        var problem = Problem.FromRows(rows, Loss.Multinomial, new Penalty { L1 = l1 });
        SolveResult Solve(double tolerance, int threads) =>
            new Fitter { Settings = new() { Tolerance = tolerance, Threads = threads } }.Fit(problem).Solution;

        SolveResult result = Solve(TightTolerance, threads: 2);
        var objective = new PlainMultinomial(rows, result.Classes, l1);
        double optimum = objective.OptimumAt(PlainMultinomial.FitsOf(result), MostViolationOverL1 * l1), ourError = 0;
        Func<double> Ours(int threads) => plan.Ours(
            () => Solve(Case.MatchingTolerance, threads),
            solved => ourError =
                Case.RequireSmall(objective.RelativeError(PlainMultinomial.FitsOf(result = solved), optimum)));
        double[] best = Race.Best(1, 4, Ours(1), Ours(2));

        double first = new Fitter { Path = new() { Steps = 1 } }.Fit(problem).Chosen!.L1;
        using var peer = new Glmnet(rows, "multinomial");
        (Fit[][] steps, double theirs) =
            peer.Path(new L1Grid { Steps = PeerSteps, LastShare = l1 / first }.Resolve(() => first), PeerThreshold);
        double theirError = Glmnet.RequireSameProblem(objective.RelativeError(steps[^1], optimum));

        (double one, double two) = (best[0], best[1]);
        findings.AddRow(
            name, $"{result.Classes}", $"{l1:0e0}", $"{result.Coefficients.ToArray().Count(value => value != 0):N0}",
            $"{result.Rounds}", $"{ourError:0e0}", Milliseconds(two), Milliseconds(one), Milliseconds(theirs),
            $"{theirError:0e0}", Times(theirs / two), Times(theirs / one));
        findings.Record(name, "one thread over glmnet", Quantity.TimeRatio, one / theirs);
        findings.Targets.Add(
            new Target($"Multinomial speed over glmnet, {name}", leastSpeed, theirs / two, theirs / one));
    }
}
