using System.Text.Json;
using static BfgsAdmm.Cli.Tests.Mpi.Mpirun;

namespace BfgsAdmm.Cli.Tests.Mpi;

/// <summary>Wide fits whose features have owners, and the flags that describe a network.</summary>
public sealed class NetworkTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [SkippableTheory]
    [InlineData("--l2 1e-3")]
    [InlineData("--l1 2e-4 --latency 0 --curvature limited")]
    public void OwnersGiveTheSameBitsUnderEitherMpiAndAnyThreads(string flags)
    {
        var random = new Random(1);
        string Row(int row) => $"{row % 2}" + string.Concat(
            Enumerable.Range(0, 40).Select(_ => 1 + (row % 2) + (int)(40_000 * Math.Pow(random.NextDouble(), 3)))
                .Distinct().Order().Select(feature => $" {feature}:0.2"));
        object[] fit =
            [folder.Write("wide.svm", string.Join('\n', Enumerable.Range(0, 900).Select(Row))), .. flags.Split(' ')];

        JsonElement first = new Mpirun(OpenMpi, 3).Fit([.. fit, "--threads", 1]).Json;
        JsonElement second = new Mpirun(Mpich, 3).Fit([.. fit, "--threads", 2]).Json;

        Assert.Equal("converged", first.Text("status"));
        Assert.Equal(first.Numbers("coefficients"), second.Numbers("coefficients"));
        Assert.Equal(Tool.Fit(fit).Number("objective"), first.Number("objective"), 1e-9);
        Assert.InRange(first.Number("bytes_sent") / first.Number("rounds"), 1, 3 * first.Number("features") * 8 / 2);
        Assert.True(first.Number("busy_seconds") > 0);
    }

    [SkippableTheory]
    [InlineData(OpenMpi, 3)]
    [InlineData(Mpich, 2)]
    public void InfoPrintsFlagsThatAFitTakes(string mpi, int ranks)
    {
        JsonElement network =
            new Mpirun(mpi, ranks).Execute([.. Tool.Launch, "info", "--mpi", "--json"]).Json.GetProperty("network");

        Assert.Equal(ranks, network.Number("ranks"));
        Assert.True(network.Number("latency") > 0 && network.Number("bandwidth") > 0);
        Assert.Equal(
            "converged", Tool.Fit([Tool.Sample, "--agents", 4, .. network.Text("flags")!.Split(' ')]).Text("status"));
    }

    [Theory]
    [InlineData("--latency", "-1", "The latency")]
    [InlineData("--bandwidth", "0", "The bandwidth")]
    public void ANetworkThatCannotBeIsRefused(string flag, string value, string cause)
    {
        Outcome outcome = Tool.Run("fit", Tool.Sample, flag, value);

        Assert.Equal(2, outcome.ExitCode);
        Assert.Contains(cause, outcome.Error, StringComparison.Ordinal);
    }
}
