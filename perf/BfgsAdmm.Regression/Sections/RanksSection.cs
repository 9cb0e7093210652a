using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>What a second rank gains on a large problem, with one thread a rank.</summary>
internal static class RanksSection
{
    public const string Name = "ranks";

    private const double LeastGain = 1.3;

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(Name, "Two ranks against one", "Case", "1 rank, ms", "2 ranks, ms", "Gain");
        var program = new Lazy<string>(() => ProcessSection.Build("jit", "build"));
        findings.ForEach(plan.Among("words-lasso-5", "words-ridge"), name =>
        {
            Case problem = Catalogue.Load(name);
            Func<double> On(int ranks) => MpiSection.Timed(problem,
            [
                .. MpiSection.OpenMpi, "-n", $"{ranks}", program.Value, "fit", Catalogue.PlainFile(name),
                .. problem.Data.Flags,
                "--tol", $"{Case.MatchingTolerance}", "--threads", "1", "--mpi", "--repeat", "8", "--json",
            ]);
            double[] best = Race.Best(4, 0, On(1), On(2));
            findings.AddRow(name, Milliseconds(best[0]), Milliseconds(best[1]), Times(best[0] / best[1]));
            findings.Targets.Add(new Target($"Two ranks over one, {name}", LeastGain, best[0] / best[1]));
        });
        findings.Notes.Add(
            $"Open MPI, at tolerance {Case.MatchingTolerance:0e0}. "
            + "Times are the command's `solve_seconds` with `--repeat`, and are not gated.");
        return findings;
    }
}
