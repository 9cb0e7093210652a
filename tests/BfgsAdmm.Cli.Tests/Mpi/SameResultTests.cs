using System.Globalization;
using System.Text.Json;
using static BfgsAdmm.Cli.Tests.Mpi.Mpirun;

namespace BfgsAdmm.Cli.Tests.Mpi;

public sealed class SameResultTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [SkippableTheory]
    [InlineData(OpenMpi, 2, "--graph ring --agents 2")]
    [InlineData(OpenMpi, 4, "--graph er:0.4 --agents 10 --leader 7 --seed 3")]
    [InlineData(Mpich, 2, "--graph star --agents 5 --partition contiguous")]
    [InlineData(Mpich, 4, "--agents 6")]
    public void PaperHasTheIteratesOfTheThreadedRun(string mpi, int ranks, string network)
    {
        object[] fit =
            [Tool.Sample, "--l1", 0.01, "--method", "paper", "--tol", 0, "--max-rounds", 40, .. network.Split(' ')];

        JsonElement shared = new Mpirun(mpi, ranks).Fit([.. fit, "--trace", folder.PathOf("ranks.csv")]).Json;

        JsonElement threaded = Tool.Run(["fit", "--json", .. fit, "--trace", folder.PathOf("threads.csv")]).Json;
        Assert.Equal((ranks, 40), (shared.Number("ranks"), Objectives("ranks.csv").Length));
        AssertClose(Objectives("threads.csv"), Objectives("ranks.csv"), 1e-12);
        AssertClose(Point(threaded), Point(shared), 1e-12);
        Assert.Equal(threaded.Number("bytes_sent"), shared.Number("bytes_sent"));
    }

    [SkippableTheory]
    [InlineData(OpenMpi, 2, "--graph ring --agents 8")]
    [InlineData(OpenMpi, 4, "--agents 4")]
    [InlineData(Mpich, 2, "--agents 3")]
    [InlineData(Mpich, 4, "--graph grid --agents 9")]
    [InlineData(Mpich, 3, "--graph ring --agents 3 --curvature limited")]
    public void AutoFindsTheSameOptimumInTheSameRounds(string mpi, int ranks, string network)
    {
        // Enough features in use for a working set that grows, and for Hessians that are reduced by halves.
        var random = new Random(1);
        string Row(int row) => $"{row % 2}" + string.Concat(Enumerable.Range(1, 150).Where(_ => random.Next(4) == 0)
            .Select(feature =>
                FormattableString.Invariant($" {feature}:{random.NextDouble() - 0.5 + (0.1 * (row % 2)):0.000}")));
        object[] fit =
        [
            folder.Write("wide.svm", string.Join('\n', Enumerable.Range(0, 1500).Select(Row))), "--l1", 1e-3,
            .. network.Split(' '),
        ];

        Outcome outcome = new Mpirun(mpi, ranks).Fit(fit);

        JsonElement threaded = Tool.Fit(fit);
        Assert.True(outcome.ExitCode == 0, outcome.Error);
        Assert.InRange(outcome.Json.Number("nonzeros"), 91, 149);
        Assert.Equal(threaded.Number("objective"), outcome.Json.Number("objective"), 1e-10);
        Assert.InRange(outcome.Json.Number("rounds") / threaded.Number("rounds"), 0.9, 1.1);
    }

    [SkippableTheory]
    [InlineData(OpenMpi, "--agents 3 --partition contiguous")]
    [InlineData(Mpich, "--graph ring --agents 3 --neighbours-only")]
    public void RanksShareASparseMetricInInteriorRounds(string mpi, string network)
    {
        // A line in the year for each unit, crossed with a category, and errors far beyond δ.
        var random = new Random(1);
        string Row(int row) =>
            FormattableString.Invariant($"{random.Next(10_000)} {1 + (2 * (row % 600))}:1 ")
            + FormattableString.Invariant($"{2 + (2 * (row % 600))}:{2000 + random.Next(20)} ")
            + FormattableString.Invariant($"{1201 + random.Next(30)}:1");
        string file = folder.Write("units.svm", string.Join('\n', Enumerable.Range(0, 3000).Select(Row)));
        object[] fit = [file, "--loss", "huber", "--l2", 1e-7, "--verbose", .. network.Split(' ')];

        Outcome outcome = new Mpirun(mpi, 3).Fit(fit);

        Assert.True(outcome.ExitCode == 0, outcome.Error);
        Assert.Contains("Interior", outcome.Error, StringComparison.Ordinal);
        Assert.Equal(1, outcome.Json.Number("objective") / Tool.Fit(fit).Number("objective"), 1e-9);
    }

    [SkippableTheory]
    [InlineData(OpenMpi, "--l1-path --path-steps 5 --standardize")]
    [InlineData(Mpich, "--l1 0.5")]
    public void RanksAgreeOnScalesOffsetsAndTheChosenL1(string mpi, string flags)
    {
        var random = new Random(1);
        string Row(int row) =>
            FormattableString.Invariant($"{1_700_000_000 + row},{row % 7},")
            + FormattableString.Invariant($"{(0.1 * row) + (row % 7) + random.NextDouble():0.000}");
        string table =
            folder.Write("times.csv", "time,day,y\n" + string.Join('\n', Enumerable.Range(0, 90).Select(Row)));
        object[] fit =
        [
            table, "--loss", "squared", "--agents", 3, "--partition", "contiguous", "--validation", table,
            .. flags.Split(' '),
        ];

        JsonElement shared = new Mpirun(mpi, 3).Fit(fit).Json, threaded = Tool.Fit(fit);

        AssertClose(threaded.Numbers("coefficients"), shared.Numbers("coefficients"), 1e-9);
        Assert.Equal(threaded.Number("l1"), shared.Number("l1"), 1e-9);
        Assert.InRange(shared.GetProperty("validation").Number("r2"), 0.98, 1);
    }

    [SkippableTheory]
    [InlineData(OpenMpi, 4, true)]
    [InlineData(Mpich, 4, true)]
    [InlineData(Mpich, 3, false)]
    public void RanksAgreeOnShardsThatEachShowOnlyPartOfTheData(string mpi, int ranks, bool byPattern)
    {
        string[] shards =
        [
            "", "yes 1:1 2:0.5\nyes 1:0.3 3:-1\n", "no 0:1 1:-0.4\nyes 0:-0.5 2:1\n", "no 2:-1 4:2\nno 1:0.2 4:-0.1\n",
        ];
        string[] files = [.. shards.Select((text, rank) => folder.Write($"shard-{rank}.svm", text))];
        object[] settings = ["--l2", 0.1, "--graph", "ring"];

        JsonElement shared =
            new Mpirun(mpi, ranks).Fit([.. byPattern ? [folder.PathOf("shard-{rank}.svm")] : files, .. settings]).Json;

        Assert.Equal((4, 6, 5, "yes"),
            (shared.Number("agents"), shared.Number("rows"), shared.Number("features"), shared.Text("positive_label")));
        AssertClose(
            Point(Tool.Fit(folder.Write("whole.svm", string.Concat(shards)), "--l2", 0.1)), Point(shared), 1e-4);
    }

    [SkippableFact]
    public void ASharedTableMayLeaveARankWithoutRows()
    {
        string table = folder.Write("small.csv", "width,height,price\n1,2,3\n2,1,5\n4,4,6\n");

        JsonElement shared = new Mpirun(OpenMpi, 4).Fit(table, "--loss", "squared", "--l2", 0.1).Json;

        Assert.Equal((4, 3), (shared.Number("agents"), shared.Number("rows")));
        AssertClose(Point(Tool.Fit(table, "--loss", "squared", "--l2", 0.1)), Point(shared), 1e-4);
    }

    private static double[] Point(JsonElement json) => [.. json.Numbers("coefficients"), json.Number("intercept")];

    private static void AssertClose(double[] expected, double[] actual, double tolerance)
    {
        Assert.Equal(expected.Length, actual.Length);
        Assert.All(expected.Zip(actual), pair => Assert.Equal(pair.First, pair.Second, tolerance));
    }

    private double[] Objectives(string trace) => [.. File.ReadLines(folder.PathOf(trace)).Skip(1)
        .Select(line => double.Parse(line.Split(',')[1], CultureInfo.InvariantCulture))];
}
