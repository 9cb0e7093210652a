using BfgsAdmm.Regression.Peers;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>Warm solves against ML.NET. It cannot leave the intercept out, so here both sides fit one.</summary>
internal static class MlNetSection
{
    public const string Name = "mlnet";

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Against ML.NET", "Case, with intercept", "2 threads, ms", "1 thread, ms", "ML.NET on 2, ms",
            "Its tolerance", "Its error", "Reaches 1e-6", "Speed, 2", "Speed, 1");
        List<(double Two, double One)> speeds = [];
        findings.ForEach(plan.Among(Catalogue.Seven),
            name => speeds.Add(Compare(plan, Catalogue.Load(name).WithIntercept(), findings)));
        if (speeds.Count == Catalogue.Seven.Length)
        {
            findings.Targets.Add(new Target(
                "Speed over ML.NET, least of seven", 1, speeds.Min(each => each.Two), speeds.Min(each => each.One)));
        }

        findings.Notes.Add(
            $"ML.NET {MlNet.Version}, always on two threads. Where it reaches 1e-6 at no tolerance, "
            + "the row gives its best error and the time to that.");
        return findings;
    }

    private static (double Two, double One) Compare(Plan plan, Case problem, Findings findings)
    {
        var peer = new MlNet(problem.Data);

        // Its tolerance is on the objective's relative fall in single precision, so nothing changes below 1e-8.
        Attempt attempt =
            ToleranceSearch.Loosest(3, 8, tolerance => problem.RelativeError(peer.Train(tolerance, threads: 2).Fit));
        double[] best = Race.Best(3, 0.5, plan.Solving(problem, threads: 1), plan.Solving(problem, threads: 2),
            () => peer.Train(attempt.Tolerance, threads: 2).Seconds);
        (double one, double two, double theirs) = (best[0], best[1], best[2]);
        findings.AddRow(
            problem.Name, Milliseconds(two), Milliseconds(one), Milliseconds(theirs), $"{attempt.Tolerance:0e0}",
            $"{attempt.Error:0.0e0}",
            attempt.Reached ? "yes" : "no", Times(theirs / two), Times(theirs / one));
        return (theirs / two, theirs / one);
    }
}
