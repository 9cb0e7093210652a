namespace BfgsAdmm.Regression.Sections;

/// <summary>The work and memory of a solve, which do not depend on how busy the machine is.</summary>
internal static class CountsSection
{
    public const string Name = "counts";

    private static readonly Dictionary<string, SolverSettings> Networks = new()
    {
        ["on 8 agents"] = new() { Agents = 8 },
        ["on a ring of 8"] = new() { Graph = Graph.Ring(8) },
    };

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Work and memory", "Case", "Rounds", "Gradients", "Hessians", "Managed bytes", "Of those, a round",
            "Native peak, bytes");
        findings.ForEach(
            plan.Among(Catalogue.All), name => Count(name, Catalogue.Load(name), new SolverSettings(), findings));
        foreach ((string network, SolverSettings settings) in Networks)
        {
            findings.ForEach(plan.Among("ijcnn1", "a9a"),
                name => Count($"{name} {network}", Catalogue.Load(name), settings, findings));
        }

        return findings;
    }

    private static void Count(string subject, Case problem, SolverSettings settings, Findings findings)
    {
        // On one thread every allocation is this thread's own. The first solve pays for what a process does once.
        settings = settings with { Threads = 1 };
        problem.RequireAccurate(Fit.Of(problem.Solve(settings)));

        long afterFirstRound = 0, afterLastRound = 0;
        Action<RoundProgress> watch = progress =>
        {
            afterLastRound = GC.GetAllocatedBytesForCurrentThread();
            afterFirstRound = afterFirstRound == 0 ? afterLastRound : afterFirstRound;
        };
        (SolveResult result, long managed, long native) = Footprint.Of(() => problem.Solve(settings, watch));
        double perRound = (afterLastRound - afterFirstRound) / Math.Max(result.Rounds - 1.0, 1);

        findings.AddRow(subject, $"{result.Rounds}", $"{result.GradientEvaluations}", $"{result.HessianEvaluations}",
            $"{managed:N0}", $"{perRound:N0}", $"{native:N0}");
        findings.Record(subject, "rounds", Quantity.Count, result.Rounds);
        findings.Record(subject, "gradients", Quantity.Count, result.GradientEvaluations);
        findings.Record(subject, "hessians", Quantity.Count, result.HessianEvaluations);
        findings.Record(subject, "managed", Quantity.Bytes, managed);
        findings.Record(subject, "managed a round", Quantity.BytesPerRound, perRound);
        findings.Record(subject, "native peak", Quantity.Bytes, native);
    }
}
