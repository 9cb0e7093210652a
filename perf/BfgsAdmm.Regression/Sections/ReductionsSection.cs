namespace BfgsAdmm.Regression.Sections;

/// <summary>How often eight agents must all meet to solve a large problem.</summary>
internal static class ReductionsSection
{
    public const string Name = "reductions";

    private const int Agents = 8;

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, $"All-reduces on {Agents} agents", "Case", "Rounds", "Global reductions", "All-reduces", "MB sent");
        findings.ForEach(plan.Among(Catalogue.Nine), name =>
        {
            Case problem = Catalogue.Load(name);
            SolveResult result = problem.Solve(new SolverSettings { Agents = Agents });
            problem.RequireAccurate(Fit.Of(result));
            long total = result.Rounds + result.GlobalReductions;
            findings.AddRow(name, $"{result.Rounds}", $"{result.GlobalReductions}", $"{total}",
                Markdown.Number(result.BytesSent / 1e6));
            findings.Record(name, "all-reduces", Quantity.Count, total);
        });
        findings.Notes.Add(
            "At the default tolerance, in one process, so the plan pays for no network. "
            + "Each round is an all-reduce too.");
        return findings;
    }
}
