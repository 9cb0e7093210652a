using System.Globalization;
using System.Text.Json;
using static BfgsAdmm.Cli.Tests.Mpi.Mpirun;

namespace BfgsAdmm.Cli.Tests.Mpi;

public sealed class NeighboursOnlyTests : IDisposable
{
    private const int Ranks = 6;

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [SkippableTheory]
    [InlineData("auto")]
    [InlineData("paper")]
    public void OpenMpisMonitorSeesOnlySetUpBetweenRanksThatAreNotNeighbours(string method)
    {
        object[] fit =
            [WideData(), "--l1", 1e-3, "--graph", "ring", "--agents", Ranks, "--method", method, "--standardize",
                "--neighbours-only"];
        (JsonElement json, long[,] bytes) = Monitor(fit);
        JsonElement threaded = Tool.Fit(fit);

        Assert.Equal(("converged", 0), (json.Text("status"), json.Number("global_reductions")));
        Assert.Equal(threaded.Number("objective"), json.Number("objective"), 1e-10);
        Assert.InRange(json.Number("hops") / threaded.Number("hops"), 0.9, 1.1);
        Assert.InRange(
            Pairs(neighbours: false).Max(pair => bytes[pair.From, pair.To] + bytes[pair.To, pair.From]), 0, 2000);
        Assert.All(Pairs(neighbours: true), pair => Assert.InRange(
            bytes[pair.From, pair.To], json.Number("rounds") * 41 * sizeof(double), json.Number("bytes_sent")));
    }

    [SkippableFact]
    public void TheMonitorDoesSeeGlobalReductions()
    {
        (_, long[,] bytes) = Monitor([WideData(), "--l1", 1e-3, "--graph", "ring"]);
        Assert.InRange(Pairs(neighbours: false).Max(pair => bytes[pair.From, pair.To]), 10_000, long.MaxValue);
    }

    [SkippableTheory]
    [InlineData(OpenMpi, "--graph grid --agents 9")]
    [InlineData(Mpich, "--graph ring --agents 7 --method p2d2")]
    public void RanksResumeWithSumsUnderWay(string mpi, string flags)
    {
        object[] fit = [Tool.Sample, "--l1", 0.01, "--neighbours-only", .. flags.Split(' ')],
            saved = [.. fit, "--checkpoint", folder.PathOf("state"), "--resume"];
        var ranks = new Mpirun(mpi, 3);
        JsonElement stopped = ranks.Fit([.. saved, "--max-rounds", 13]).Json, resumed = ranks.Fit(saved).Json,
            unbroken = ranks.Fit(fit).Json;

        Assert.Equal(("max_rounds", 13, "converged"),
            (stopped.Text("status"), resumed.Number("resumed_at_round"), resumed.Text("status")));
        Assert.Equal(unbroken.Numbers("coefficients"), resumed.Numbers("coefficients"));
        Assert.Equal((unbroken.Number("hops"), unbroken.Number("bytes_sent")),
            (resumed.Number("hops"), resumed.Number("bytes_sent")));
    }

    private static IEnumerable<(int From, int To)> Pairs(bool neighbours) =>
        from first in Enumerable.Range(0, Ranks)
        from second in Enumerable.Range(0, Ranks)
        where first != second && neighbours == (Math.Abs(first - second) is 1 or Ranks - 1)
        select (first, second);

    // A single Hessian of these 40 features is over the limit.
    private string WideData()
    {
        var random = new Random(1);
        string Row(int row) => $"{row % 2}" + string.Concat(
            Enumerable.Range(1, 40)
                .Select(feature =>
                    FormattableString.Invariant($" {feature}:{random.NextDouble() - 0.5 + (0.05 * (row % 2)):0.000}")));
        return folder.Write("wide.svm", string.Join('\n', Enumerable.Range(0, 900).Select(Row)));
    }

    // Each rank writes a line for each peer: E for the program's own messages and I for MPI's, the two ranks, and the
    // bytes.
    private (JsonElement Json, long[,] Bytes) Monitor(object[] fit)
    {
        string[] flags =
            ["--mca", "pml_monitoring_enable", "2", "--mca", "pml_monitoring_enable_output", "3", "--mca",
                "pml_monitoring_filename", folder.PathOf("traffic")];
        Outcome outcome =
            new Mpirun(OpenMpi, Ranks) { Layers = "ob1,monitoring" }.Execute(
                [.. flags, .. Tool.Launch, "fit", "--mpi", "--json", .. fit]);
        Assert.True(outcome.ExitCode == 0, outcome.Error);
        string[] reports = Directory.GetFiles(folder.Root, "traffic*");
        Assert.Equal(Ranks, reports.Length);
        long[,] bytes = new long[Ranks, Ranks];
        foreach (string[] fields in reports.SelectMany(File.ReadLines).Select(line => line.Split('\t', ' '))
            .Where(fields => fields[0] is "E" or "I"))
        {
            int[] numbers = Array.ConvertAll(fields[1..4], field => int.Parse(field, CultureInfo.InvariantCulture));
            bytes[numbers[0], numbers[1]] += numbers[2];
        }

        return (outcome.Json, bytes);
    }
}
