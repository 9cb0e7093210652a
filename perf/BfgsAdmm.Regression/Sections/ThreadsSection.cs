using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>Two threads against one, beside what the machine gives a loop that shares nothing.</summary>
internal static class ThreadsSection
{
    public const string Name = "threads";

    private const int TrialPieces = 100;
    private const int StepsPerPiece = 2000;

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Two threads against one", "Case", "1 thread, ms", "2 threads, ms", "Gain", "Gain of an ideal loop");
        findings.ForEach(plan.Among(Catalogue.Large), name => Compare(plan, Catalogue.Load(name), findings));
        findings.Notes.Add(
            "The cases with over half a million stored values. The ideal loop's gain is its mean, so it falls when the "
            + "machine is busy.");
        return findings;
    }

    private static void Compare(Plan plan, Case problem, Findings findings)
    {
        (Func<double> one, Func<double> two) = (plan.Solving(problem, threads: 1), plan.Solving(problem, threads: 2));
        double[] trial = Race.Best(3, 0, one, () => IdealLoop(TrialPieces, hasHelper: false));
        int pieces = (int)(TrialPieces * trial[0] / trial[1]);
        List<double> helped = [];
        double[] best = Race.Best(10, 1.5, one, two, () => IdealLoop(pieces, hasHelper: false), () =>
        {
            helped.Add(IdealLoop(pieces, hasHelper: true));
            return helped[^1];
        });

        (double gain, double idealGain) = (best[0] / best[1], best[2] / helped.Average());
        findings.AddRow(problem.Name, Milliseconds(best[0]), Milliseconds(best[1]), Times(gain), Times(idealGain));
        findings.Targets.Add(new Target($"Two threads over one, {problem.Name}", 1.6, gain));

        // Below 1 is noise, which in a baseline would set a limit that no quiet run meets.
        findings.Record(problem.Name, "ideal gain over ours", Quantity.TimeRatio, Math.Max(1, idealGain / gain));
    }

    // Like a solve, it starts a thread and lasts as long, so a busy machine holds both back alike.
    private static double IdealLoop(int pieces, bool hasHelper) => Race.Seconds(() =>
    {
        void Work()
        {
            for (double value = 0; Interlocked.Decrement(ref pieces) >= 0; Volatile.Write(ref value, value))
            {
                for (int i = 0; i < StepsPerPiece; i++)
                {
                    value = Math.Sqrt(value + i);
                }
            }
        }

        Thread? helper = hasHelper ? new Thread(Work) : null;
        helper?.Start();
        Work();
        helper?.Join();
    });
}
