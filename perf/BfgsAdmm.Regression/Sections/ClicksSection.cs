using System.Text.Json;
using BfgsAdmm.Regression.Peers;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>
/// The whole process on generated click logs: ridge against liblinear-train, the lasso against a release.
/// </summary>
internal static class ClicksSection
{
    public const string Name = "clicks";

    private const string Release = "12f4d65";

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Click logs", "Case", "Rounds", "2 threads, ms", "1 thread, ms", "Peak, MiB", "Peer", "Its ms",
            "Speed, 2", "Speed, 1");
        var program = new Lazy<string>(ProcessSection.BuildAot);
        findings.ForEach(
            plan.Among(Catalogue.Clicks), name => Compare(plan, program.Value, Catalogue.Load(name), findings));
        findings.Notes.Add(
            "500,000 generated rows of 39 categories, hashed into 2²⁰ columns. Times are of the whole Native AOT "
            + $"process at tolerance {Case.MatchingTolerance:0e0}, reading included. LIBLINEAR has one thread and its "
            + $"better solver. Release {Release} has as many threads as we have.");
        return findings;
    }

    private static void Compare(Plan plan, string program, Case problem, Findings findings)
    {
        string file = Catalogue.PlainFile(problem.Name);
        (int rounds, double peak) = (0, 0);
        Func<double> Command(string path, int threads, Plan timing) => timing.Ours(
            () => ChildProcess.RunForPeak(
            [
                path, "fit", file, .. problem.Data.Flags, "--tol", $"{Case.MatchingTolerance}", "--threads",
                $"{threads}", "--json",
            ]),
            outcome =>
            {
                problem.RequireAccurate(ProcessSection.ReadJson(outcome.Output));
                (rounds, peak) = path == program
                    ? (JsonElement.Parse(outcome.Output).GetProperty("rounds").GetInt32(), Math.Max(peak, outcome.Peak))
                    : (rounds, peak);
            });

        bool isLasso = problem.Data.L1 > 0;
        (string peer, Func<double>[] theirs) = isLasso
            ? ($"release {Release}", Both(BuildRelease(), plan with { Slowdown = 1 }))
            : BetterSolver(problem, file);
        Func<double>[] Both(string path, Plan timing) => [Command(path, 2, timing), Command(path, 1, timing)];
        double[] best = Race.Best(1, 0, [.. Both(program, plan), .. theirs]);

        (double two, double one) = (best[2] / best[0], best[^1] / best[1]);
        findings.AddRow(
            problem.Name, $"{rounds}", Milliseconds(best[0]), Milliseconds(best[1]), Number(peak / (1 << 20)), peer,
            string.Join(" and ", best[2..].Select(Milliseconds)), Times(two), Times(one));
        findings.Targets.Add(new Target($"Whole process over {peer}, {problem.Name}", isLasso ? 2 : 4, two, one));
        findings.Targets.AddRange(isLasso ? [] : [new Target($"Rounds, {problem.Name}", 50, rounds, IsCeiling: true)]);
        findings.Record(problem.Name, "one thread over its peer", Quantity.TimeRatio, 1 / one);
        findings.Record(problem.Name, "peak", Quantity.Bytes, peak);
    }

    // The primal solver needs minutes, so it is tuned only if some tolerance lets it win.
    private static (string, Func<double>[]) BetterSolver(Case problem, string file)
    {
        TunedPeer dual = LiblinearCommand.Tuned(problem, file, Liblinear.RidgeDual);
        int solver = LiblinearCommand.ReachesWithin(problem, file, Liblinear.RidgePrimal, dual.Seconds())
            ? Liblinear.RidgePrimal
            : Liblinear.RidgeDual;
        return ($"liblinear-train -s {solver}", [LiblinearCommand.Tuned(problem, file, solver).Seconds]);
    }

    private static string BuildRelease()
    {
        string folder = Locations.Artifact(Release), program = Path.Combine(folder, "artifacts", "aot", "bfgs-admm");
        if (!File.Exists(program))
        {
            ChildProcess.Run("git", "archive", "-o", $"{folder}.tar", Release);
            ChildProcess.Run("tar", "-xf", $"{folder}.tar", "-C", Directory.CreateDirectory(folder).FullName);
            ChildProcess.Run(
                "dotnet", "publish", Path.Combine(folder, ProcessSection.Project), "-p:PublishProfile=Aot",
                "-p:RunAnalyzers=false", "--disable-build-servers");
        }

        return program;
    }
}
