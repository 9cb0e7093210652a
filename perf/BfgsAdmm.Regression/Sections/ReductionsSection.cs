namespace BfgsAdmm.Regression.Sections;

/// <summary>How often eight agents must all meet to solve a large problem.</summary>
internal static class ReductionsSection
{
    public const string Name = "reductions";

    private const int Agents = 8, MostAllReduces = 300;

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, $"All-reduces on {Agents} agents", "Case", "Rounds", "Global reductions", "All-reduces", "MB sent");
        List<long> totals = [];
        findings.ForEach(plan.Among(Catalogue.Nine), name =>
        {
            Case problem = Catalogue.Load(name);
            SolveResult result = problem.Solve(new SolverSettings { Agents = Agents });
            problem.RequireAccurate(Fit.Of(result));
            totals.Add(result.Rounds + result.GlobalReductions);
            findings.AddRow(name, $"{result.Rounds}", $"{result.GlobalReductions}", $"{totals[^1]}",
                Markdown.Number(result.BytesSent / 1e6));
            findings.Record(name, "all-reduces", Quantity.Count, totals[^1]);
        });
        if (totals.Count > 0)
        {
            findings.Targets.Add(
                new Target($"All-reduces on {Agents} agents, most of {totals.Count} large", MostAllReduces,
                    totals.Max(), IsCeiling: true));
        }

        findings.Notes.Add("At the default tolerance. Without a graph each round is an all-reduce too.");
        return findings;
    }
}
