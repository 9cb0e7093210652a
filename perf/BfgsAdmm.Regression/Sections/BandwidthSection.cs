using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Regression.Peers;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>The dense logistic gradient pass on data far beyond the caches, against a loop that only reads.</summary>
internal static class BandwidthSection
{
    public const string Name = "bandwidth";

    private const long Bytes = 512L << 20;
    private const int LabelAndWeight = 2;

    private static readonly (int Width, bool IsInPlace)[] Shapes =
        [(3, false), (22, false), (128, false), (784, false), (128, true), (784, true)];

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "The dense gradient pass", "Rows of", "2 threads, GB/s", "Read, GB/s", "Share", "1 thread, GB/s",
            "Read, GB/s", "Share");
        using var arena = new Arena();
        var reader = new MemoryReader(arena, Bytes);
        foreach ((int width, bool isInPlace) in Shapes)
        {
            string name = $"{width} columns{(isInPlace ? " in place" : "")}";
            (double Pass, double Read) two = Rates(plan, reader, width, isInPlace, threads: 2),
                one = Rates(plan, reader, width, isInPlace, threads: 1);
            findings.AddRow(
                name, Number(two.Pass), Number(two.Read), $"{two.Pass / two.Read:0%}", Number(one.Pass),
                Number(one.Read), $"{one.Pass / one.Read:0%}");
            findings.Targets.Add(new Target(
                $"Gradient pass, % of read bandwidth, {name}", 70, 100 * two.Pass / two.Read,
                100 * one.Pass / one.Read));
            findings.Record(name, "one thread over reading", Quantity.TimeRatio, one.Read / one.Pass);
        }

        findings.Notes.Add(
            $"{Bytes >> 20} MiB of rows, with their labels and weights, in tiles or as a file is held. "
            + $"Reading is the best of {string.Join(", ", MemoryReader.StreamCounts)} streams a thread.");
        return findings;
    }

    private static (double Pass, double Read) Rates(
        Plan plan, MemoryReader reader, int width, bool isInPlace, int threads)
    {
        var random = new Random(1);
        double[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextDouble() - 0.5)];
        int count = (int)(Bytes / sizeof(double) / (width + LabelAndWeight));

        using var arena = new Arena();
        using var team = new WorkerTeam(threads);
        var coding = new RowCoding(
            Intercept: false, WeightScale: 1.0 / count, PositiveLabel: 0, ColumnScaling.None(arena, width));
        Rows rows = Rows.Dense(Draw(count * width), width, Draw(count));
        rows = isInPlace ? rows.Keep(arena, team) : rows;
        var shard = new Shard(arena, team, new PlacedRows(rows, IsPacked: !isInPlace), picked: null, coding);
        var loss = new RowsLoss(team, Loss.Logistic, shard, DenseAlgebra.Managed);
        double[] x = Draw(width), gradient = new double[width];

        IEnumerable<Func<double>> reads = MemoryReader.StreamCounts.Select<int, Func<double>>(
            streams => () => Race.Seconds(() => reader.Read(team, streams)));
        double[] best = Race.Best(8, 0.5, [plan.Ours(() => loss.Evaluate(x, gradient)), .. reads]);
        return (Bytes / 1e9 / best[0], Bytes / 1e9 / best[1..].Min());
    }
}
