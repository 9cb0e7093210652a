using System.Text.Json;
using BfgsAdmm.Cli.Tests.Mpi;
using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Tests;

/// <summary>Checkpoints that earlier releases stored. Every later release must resume them.</summary>
public sealed class StoredCheckpointTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    private string Checkpoint => folder.PathOf("run.ckpt");

    public void Dispose() => folder.Dispose();

    /// <summary>Each file is round 6 of a fit to the generated sample.</summary>
    [Theory]
    [InlineData("paper-capped.v1", "--method paper --curvature-cap 10")]
    [InlineData("p2d2.v1", "--method p2d2")]
    public void AFixedMethodGoesOnExactly(string name, string flags)
    {
        object[] fit = [.. SampleFit(name, flags), "--tol", 0, "--max-rounds", 12];

        Outcome resumed = Tool.Run([.. fit, "--checkpoint", Checkpoint, "--resume"]);

        Assert.Equal(6, resumed.Json.Number("resumed_at_round"));
        Assert.DoesNotContain("warm", resumed.Error, StringComparison.Ordinal);
        Assert.Equal(Tool.Run(fit).Json.Numbers("coefficients"), resumed.Json.Numbers("coefficients"),
            (a, b) => Math.Abs(a - b) < 1e-13);
    }

    [Theory]
    [InlineData("auto-ring.v1", "--graph ring")]
    [InlineData("auto-limited.v1", "--curvature limited")]
    public void AutoGoesOnWarmFromItsPoint(string name, string flags)
    {
        object[] fit = SampleFit(name, flags), resume = ["--checkpoint", Checkpoint, "--resume"];
        double start = Tool.Run([.. fit, "--max-rounds", 0]).Json.Number("objective"),
            best = Tool.Run(fit).Json.Number("objective");

        Outcome still = Tool.Run([.. fit, .. resume, "--max-rounds", 0]);
        JsonElement finished = Tool.Run([.. fit, .. resume]).Json;

        Assert.Contains("went on warm", still.Error, StringComparison.Ordinal);
        Assert.Equal((6, 6), (still.Json.Number("resumed_at_round"), still.Json.Number("rounds")));
        Assert.InRange(still.Json.Number("objective"), best, best + (0.5 * (start - best)));
        Assert.Equal("converged", finished.Text("status"));
        Assert.Equal(best, finished.Number("objective"), 1e-9);
    }

    /// <summary>A method whose section changes must take a new revision, and then goes on warm.</summary>
    [Theory]
    [InlineData("auto-ring.v2", "--graph ring", false)]
    [InlineData("paper.v2", "--method paper", true)]
    public void FormatTwoOpensAndReachesTheSameFit(string name, string flags, bool isFixed)
    {
        object[] fit = SampleFit(name, flags);
        JsonElement unbroken = Tool.Run(fit).Json;

        JsonElement resumed = Tool.Run([.. fit, "--checkpoint", Checkpoint, "--resume"]).Json;

        Assert.Equal(("converged", 6), (resumed.Text("status"), resumed.Number("resumed_at_round")));
        Assert.Equal(unbroken.Number("objective"), resumed.Number("objective"), 1e-9);
        if (isFixed && !resumed.GetProperty("resumed_warm").GetBoolean())
        {
            Assert.Equal(unbroken.Number("rounds"), resumed.Number("rounds"));
            Assert.Equal(
                unbroken.Numbers("coefficients"), resumed.Numbers("coefficients"), (a, b) => Math.Abs(a - b) < 1e-11);
        }
    }

    [SkippableFact]
    public void EveryReleasedCheckpointGivesItsRecordedResult()
    {
        foreach (string release in ReleasedSurfaceTests.Releases())
        {
            string list = File.ReadAllText(Path.Combine(release, "checkpoints.json"));
            Assert.All(JsonSerializer.Deserialize<JsonElement[]>(list)!, stored => Resume(release, stored));
        }
    }

    [SkippableFact]
    public void ARingOnTextDataSavesLittle()
    {
        Tool.Run("fit", Checkout.Shared("data/news_words.svm.gz"), "--l1", 1e-5, "--graph", "ring", "--agents", 8,
            "--max-rounds", 40, "--checkpoint", Checkpoint);

        Assert.InRange(new FileInfo(Checkpoint).Length, 1, 1 << 20);
    }

    // A fixed method always goes on exactly, and auto only if a new checkpoint would be of the same revision.
    private void Resume(string release, JsonElement stored)
    {
        string[] words = stored.Text("arguments")!.Split(' ');
        object[] fit =
            [Path.Combine(release, words[0]), .. words[1..].Where(word => word != "--mpi"), "--checkpoint", Checkpoint];
        JsonElement Run(params object[] flags) => stored.Number("ranks") > 1
            ? new Mpirun(Mpirun.Mpich, (int)stored.Number("ranks")).Fit([.. fit, .. flags]).Json
            : Tool.Run(["fit", "--json", .. fit, .. flags]).Json;
        string? Revision() =>
            new CheckpointFile(Checkpoint).Open(Communicator.Alone)!.Identity.GetValueOrDefault("revision");
        string? CurrentRevision()
        {
            File.Delete(Checkpoint);
            Run("--max-rounds", 1);
            return Revision();
        }

        File.WriteAllBytes(Checkpoint, File.ReadAllBytes(Path.Combine(release, stored.Text("checkpoint")!)));
        string? revision = Revision();
        JsonElement result = Run("--resume");

        Assert.Equal(
            ("converged", stored.Number("saved_at_round")), (result.Text("status"), result.Number("resumed_at_round")));
        Assert.Equal(1, result.Number("objective") / stored.Number("objective"), 1e-9);
        bool isExact = result.Text("method") != "auto" || (revision is not null && revision == CurrentRevision());
        Assert.Equal(!isExact, result.GetProperty("resumed_warm").GetBoolean());
    }

    private object[] SampleFit(string checkpoint, string flags)
    {
        File.Copy(Path.Combine(Checkout.Root, "tests", "BfgsAdmm.Cli.Tests", "Checkpoints", $"{checkpoint}.ckpt"),
            Checkpoint);
        return ["fit", Tool.Sample, "--json", "--l1", 0.01, "--agents", 3, .. flags.Split(' ')];
    }
}
