using System.Text.Json;

namespace BfgsAdmm.Cli.Tests;

public sealed class BlasTests
{
    private const string Missing = "libno-such-blas.so";

    [Fact]
    public void InfoDescribesTheProcess()
    {
        Outcome outcome = Tool.Execute([.. Tool.Launch, "info", "--json"],
            environment: [("DOTNET_PROCESSOR_COUNT", "3"), ("DOTNET_EnableHWIntrinsic", "0")]);

        Assert.Equal(0, outcome.ExitCode);
        Assert.StartsWith(outcome.Json.Text("version")!, Tool.Run("--version").Output, StringComparison.Ordinal);
        Assert.StartsWith(".NET ", outcome.Json.Text("runtime"), StringComparison.Ordinal);
        Assert.Equal(3, outcome.Json.Number("processors"));
        Assert.Equal(64, outcome.Json.Number("vector_bits"));
    }

    [SkippableFact]
    public void InfoNamesTheLibraryAndItsFile()
    {
        JsonElement blas = FoundBlas();

        Assert.Matches("^(MKL|OpenBLAS)$", blas.Text("name"));
        Assert.Matches(@"^\d+\.\d+", blas.Text("version"));
        Assert.True(!OperatingSystem.IsLinux() || File.Exists(blas.Text("file")), blas.Text("file"));
        Assert.Matches($"BLAS +{blas.Text("name")} {blas.Text("version")}", Tool.Run("info").Output);
    }

    [Fact]
    public void InfoSaysWhatItLookedFor()
    {
        Outcome outcome = WithMissingLibrary("info", "--json");

        Assert.Equal(0, outcome.ExitCode);
        Assert.False(outcome.Json.GetProperty("blas").GetProperty("found").GetBoolean());
        Assert.Equal(
            Missing, outcome.Json.GetProperty("blas").GetProperty("looked_for").EnumerateArray().Single().GetString());
        Assert.Contains($"BFGS_ADMM_BLAS names '{Missing}', which cannot be loaded", WithMissingLibrary("info").Output,
            StringComparison.Ordinal);
    }

    [Fact]
    public void AMissingLibraryStopsOnlyAFitThatWouldUseIt()
    {
        WithMissingLibrary("fit", Tool.Sample, "--l1", 0.01, "--blas", "on").AssertRefused("BFGS_ADMM_BLAS", Missing);
        Assert.Equal(0, WithMissingLibrary("fit", Tool.Sample, "--l1", 0.01, "--blas", "off").ExitCode);
    }

    [SkippableFact]
    public void BlasAndManagedKernelsReachTheSameObjective()
    {
        FoundBlas();
        double Objective(string mode) =>
            Tool.Fit(Tool.Sample, "--l1", 0.01, "--graph", "ring", "--blas", mode).Number("objective");

        Assert.Equal(Objective("off"), Objective("on"), 1e-10);
    }

    private static JsonElement FoundBlas()
    {
        JsonElement blas = Tool.Run("info", "--json").Json.GetProperty("blas");
        Skip.IfNot(blas.GetProperty("found").GetBoolean(), blas.Text("error"));
        return blas;
    }

    private static Outcome WithMissingLibrary(params object[] arguments) =>
        Tool.Execute([.. Tool.Launch, .. arguments], environment: ("BFGS_ADMM_BLAS", Missing));
}
