using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>What a small change of a large problem costs.</summary>
internal static class CliffsSection
{
    public const string Name = "cliffs";

    private const int Agents = 64;
    private const double MostSlowdown = 3;

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Small changes of a large problem", "Case", "ms", "One free feature", $"{Agents} agents",
            $"Over tolerance {Case.MatchingTolerance:0e0}");
        List<double> slowdowns = [];
        findings.ForEach(
            plan.Among("reuters-lasso", "words-lasso-5", "words-lasso-6", "reuters-ridge", "words-ridge"), name =>
            {
                Case problem = Catalogue.Load(name);
                var settings = new SolverSettings { Threads = 1 };
                Func<double> Timed(SolverSettings own, bool free = false) =>
                    plan.Ours(() => Solve(problem, own, free), RequireConverged);
                double[] best = Race.Best(
                    2, 0, Timed(settings), Timed(settings, free: true), Timed(settings with { Agents = Agents }),
                    Timed(settings with { Tolerance = Case.MatchingTolerance }));
                double[] ratios = [best[1] / best[0], best[2] / best[0], best[0] / best[3]];
                findings.AddRow([name, Milliseconds(best[0]), .. ratios.Select(Times)]);
                slowdowns.AddRange(ratios);
            });
        if (slowdowns.Count > 0)
        {
            findings.Targets.Add(
                new Target("Cost of a small change, worst", MostSlowdown, slowdowns.Max(), IsCeiling: true));
        }

        findings.Notes.Add(
            "On one thread at the default tolerance, and not gated. The free feature is the first, "
            + "which the lasso then leaves alone; a ridge has none. The agents share one process.");
        return findings;
    }

    private static SolveResult Solve(Case problem, SolverSettings settings, bool free)
    {
        (Rows rows, Penalty penalty) = (problem.Data.Rows, problem.Data.Penalty);
        double[] weights = free && penalty.L1 > 0 ? [0, .. Enumerable.Repeat(1.0, rows.Features - 1)] : [];
        using var solver = new Solver(
            Problem.FromRows(rows, Loss.Logistic, penalty with { L1Weights = weights }, intercept: false), settings);
        return solver.Solve();
    }

    private static void RequireConverged(SolveResult result)
    {
        if (result.Status != SolveStatus.Converged)
        {
            throw new NotMeasuredException($"it ended {result.Status}");
        }
    }
}
