using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>What ten times the rows, or ten times the agents with as many rows each, costs.</summary>
internal static class GrowthSection
{
    public const string Name = "growth";

    private const int Factor = 10;
    private const int FewAgents = 4;
    private const int Rounds = 10;

    // Enough copies that the small problem no longer fits in the last-level cache either.
    private const int BeyondCaches = 8;

    private static readonly SolverSettings Fixed = new() { Tolerance = 0, MaxRounds = Rounds };

    private static readonly (string Name, SolverSettings Small, SolverSettings Large)[] Changes =
    [
        ("rows", Fixed, Fixed),
        ("agents", Fixed with { Agents = FewAgents }, Fixed with { Agents = Factor * FewAgents }),
        ("agents on a ring", Fixed with { Graph = Graph.Ring(FewAgents) },
            Fixed with { Graph = Graph.Ring(Factor * FewAgents) }),
    ];

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Ten times the size", "Ten times the", "ms a round", "Growth", "On one thread", "Memory, MB",
            "Growth", "On one thread");
        List<(Growth Two, Growth One)> all = [];
        findings.ForEach(plan.Among("ijcnn1"),
            name => Grow($"{name} {BeyondCaches} times", Catalogue.Load(name).Repeated(BeyondCaches)));
        void Grow(string name, Case small)
        {
            Case large = small.Repeated(Factor);
            foreach ((string change, SolverSettings before, SolverSettings after) in Changes)
            {
                Growth On(int threads) =>
                    Measure(small, before with { Threads = threads }, large, after with { Threads = threads });
                (Growth two, Growth one) = (On(2), On(1));
                all.Add((two, one));
                findings.AddRow(
                    $"{change}, {name}", $"{Milliseconds(two.Seconds[0])} → {Milliseconds(two.Seconds[1])}",
                    Times(two.Time), Times(one.Time),
                    $"{Number(two.Bytes[0] / 1e6)} → {Number(two.Bytes[1] / 1e6)}", Times(two.Memory),
                    Times(one.Memory));
                findings.Record($"{name} {change}", "large over small", Quantity.TimeRatio, one.Time);
                findings.Record($"{name} {change}", "memory", Quantity.Bytes, one.Bytes[1]);
            }
        }

        if (all.Count > 0)
        {
            findings.Targets.Add(
                new Target("Time a round at ten times a size beyond the caches, worst", 12,
                    all.Max(each => each.Two.Time), all.Max(each => each.One.Time), IsCeiling: true));
            findings.Targets.Add(new Target("Memory at ten times the size, worst", 12, all.Max(each => each.Two.Memory),
                all.Max(each => each.One.Memory), IsCeiling: true));
        }

        findings.Notes.Add(
            $"{Rounds} rounds, without set-up. Agents go from {FewAgents} to {Factor * FewAgents} with as many rows "
            + "each. Memory is the native peak plus the calling thread's managed allocation.");
        findings.Notes.Add(
            "Both sizes are beyond the caches. From a size that fits in them, time grows faster than work.");
        return findings;
    }

    private static Growth Measure(Case small, SolverSettings before, Case large, SolverSettings after)
    {
        static double PerRound(SolveResult result) => result.SolveTime.TotalSeconds / result.Rounds;
        static double Total(Footprint footprint) => footprint.ManagedBytes + footprint.NativePeakBytes;
        double[] seconds = Race.Best(5, 0.5, () => PerRound(small.Solve(before)), () => PerRound(large.Solve(after)));
        return new Growth(
            seconds, [Total(Footprint.Of(() => small.Solve(before))), Total(Footprint.Of(() => large.Solve(after)))]);
    }

    /// <summary>Each array holds the small problem's figure, then the large one's.</summary>
    private sealed record Growth(double[] Seconds, double[] Bytes)
    {
        public double Time => Seconds[1] / Seconds[0];

        public double Memory => Bytes[1] / Bytes[0];
    }
}
