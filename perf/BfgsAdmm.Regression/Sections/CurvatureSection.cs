using BfgsAdmm.Benchmarks;
using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>One agent's curvature step against the same step by plain BLAS calls.</summary>
internal static class CurvatureSection
{
    public const string Name = "curvature";

    private const int Largest = 4096;
    private const int EntriesPerTry = 4 << 20;

    private static readonly int[] Orders = [24, 32, 64, 128, 256, 512, 1024, Largest];

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(Name, "The curvature step", "d", "Ours, µs", "Plain BLAS, µs", "Speed");
        if (PlainBlasStep.Configuration is not string library)
        {
            findings.NotMeasured.Add($"{Name}: needs OpenBLAS (Debian's libopenblas0-pthread)");
            return findings;
        }

        Dictionary<int, double> speeds = Orders.ToDictionary(order => order, order => Compare(plan, order, findings));
        findings.Targets.Add(new Target(
            "Curvature step over plain BLAS, least of d = 24…1,024", 1.5, Orders[..^1].Min(order => speeds[order])));
        findings.Targets.Add(new Target("Curvature step over plain BLAS, d = 4,096", 1, speeds[Largest]));
        findings.Notes.Add($"Both on one thread, as an agent runs it. {library}.");
        return findings;
    }

    private static double Compare(Plan plan, int order, Findings findings)
    {
        using var arena = new Arena();
        var algebra = new DenseAlgebra(BlasMode.Auto);
        var ours = new Walk(order,
            new ShiftedBfgs(() => algebra.NewSymmetric(arena), order, Walk.Shift, Walk.InitialInverse, cap: null));
        var plain = new Walk(order, new PlainBlasStep(arena, order, Walk.Shift, Walk.InitialInverse));
        ours.RequireSameSteps(plain);

        int steps = Math.Max(2, EntriesPerTry / (order * order));
        void Advance(Walk walk)
        {
            for (int i = 0; i < steps; i++)
            {
                walk.Advance();
            }
        }

        double[] best = Race.Best(10, 0.4, plan.Ours(() => Advance(ours)), () => Race.Seconds(() => Advance(plain)));
        ours.RequireLearning();
        plain.RequireLearning();
        findings.AddRow(
            $"{order:N0}", Number(1e6 * best[0] / steps), Number(1e6 * best[1] / steps), Times(best[1] / best[0]));
        findings.Record($"d = {order}", "over plain BLAS", Quantity.TimeRatio, best[0] / best[1]);
        return best[1] / best[0];
    }
}
