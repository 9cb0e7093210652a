using System.Diagnostics;
using System.Text.Json;
using static BfgsAdmm.Cli.Tests.Mpi.Mpirun;

namespace BfgsAdmm.Cli.Tests.Mpi;

public sealed class ResumeTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    private string Checkpoint => folder.PathOf("run.ckpt");

    public void Dispose() => folder.Dispose();

    [SkippableTheory]
    [InlineData(OpenMpi, 2, "--method auto --graph ring")]
    [InlineData(Mpich, 4, "--method paper --graph ring")]
    [InlineData(Mpich, 2, "--method auto")]
    public void StoppedAndKilledRunsResumeToTheSameBits(string mpi, int ranks, string method)
    {
        var launcher = new Mpirun(mpi, ranks);
        object[] fit = [Tool.Sample, "--l1", 0.01, "--agents", 8, "--tol", 0, .. method.Split(' ')],
            resume = ["--checkpoint", Checkpoint, "--resume"];
        Assert.Equal(3, launcher.Fit([.. fit, .. resume, "--max-rounds", 5]).ExitCode);

        Interrupt(launcher, "KILL", rank: 0, [.. fit, .. resume, "--checkpoint-every", 0]);
        Outcome terminated = Interrupt(launcher, "TERM", ranks - 1, [.. fit, .. resume, "--checkpoint-every", 0.02]);
        Assert.True(terminated.ExitCode == 3, $"exit code {terminated.ExitCode}: {terminated.Error}");
        JsonElement stopped = terminated.Json;

        object[] limit = ["--max-rounds", stopped.Number("rounds") + 7];
        JsonElement resumed = launcher.Fit([.. fit, .. resume, .. limit]).Json,
            unbroken = launcher.Fit([.. fit, .. limit]).Json;
        Assert.Equal("cancelled", stopped.Text("status"));
        Assert.True(stopped.Number("resumed_at_round") > 5, "the killed run saved its progress");
        Assert.Equal(stopped.Number("rounds"), resumed.Number("resumed_at_round"));
        Assert.Equal(unbroken.Numbers("coefficients"), resumed.Numbers("coefficients"));
        Assert.All(
            new[] { "objective", "intercept", "consensus_residual", "rounds", "gradient_evaluations", "bytes_sent" },
            key => Assert.Equal(unbroken.Number(key), resumed.Number(key)));
    }

    [SkippableTheory]
    [InlineData(OpenMpi)]
    [InlineData(Mpich)]
    public void SigtermToTheLauncherSavesTheState(string mpi)
    {
        var launcher = new Mpirun(mpi, 2);
        object[] fit =
            [Tool.Sample, "--graph", "ring", "--method", "paper", "--tol", 0, "--checkpoint", Checkpoint, "--resume"];

        JsonElement stopped = Interrupt(launcher, "TERM", rank: null, [.. fit, "--checkpoint-every", 0.2]).Json;

        Assert.Equal("cancelled", stopped.Text("status"));
        Assert.Equal(
            stopped.Number("rounds"), launcher.Fit([.. fit, "--max-rounds", 0]).Json.Number("resumed_at_round"));
    }

    [SkippableTheory]
    [InlineData("--method auto --standardize", 3)]
    [InlineData("--method paper", 60)]
    [InlineData("--method pg-extra", 150)]
    public void AJobGoesOnWarmOnAnotherNumberOfRanks(string flags, int rounds)
    {
        object[] fit = [Tool.Sample, "--l1", 0.01, .. flags.Split(' ')],
            resume = ["--checkpoint", Checkpoint, "--resume"];
        JsonElement stopped = new Mpirun(Mpich, 3).Fit([.. fit, .. resume, "--tol", 0, "--max-rounds", rounds]).Json;
        File.Copy(Checkpoint, folder.PathOf("copy"));

        JsonElement still =
            Tool.Run(["fit", "--json", .. fit, "--checkpoint", folder.PathOf("copy"), "--resume", "--max-rounds", 0])
                .Json;
        Outcome resumed = new Mpirun(Mpich, 2).Fit([.. fit, .. resume]);

        Assert.InRange(
            still.Number("objective"), stopped.Number("objective") - 1e-12, stopped.Number("objective") + 0.02);
        Assert.Equal(("converged", rounds), (resumed.Json.Text("status"), resumed.Json.Number("resumed_at_round")));
        Assert.Contains("went on warm", resumed.Error, StringComparison.Ordinal);
        Assert.Equal(Tool.Fit(fit).Number("objective"), resumed.Json.Number("objective"), 1e-9);
    }

    [SkippableFact]
    public void ACheckpointThatIsDamagedOrOfOtherDataIsRefusedAndLeftAlone()
    {
        object[] fit = [Tool.Sample, "--agents", 4, "--checkpoint", Checkpoint, "--resume"];
        Tool.Fit(fit);
        new Mpirun(Mpich, 2).Fit([Tool.Houses, "--loss", "squared", .. fit[1..]])
            .AssertRefused("run.ckpt", "other data");

        byte[] damaged = File.ReadAllBytes(Checkpoint);
        damaged[damaged.Length / 2] ^= 1;
        File.WriteAllBytes(Checkpoint, damaged);
        new Mpirun(OpenMpi, 2).Fit(fit).AssertRefused("rank 0: ", "run.ckpt", "checksum");
        Assert.Equal(damaged, File.ReadAllBytes(Checkpoint));
    }

    /// <summary>Starts an endless fit and, once it has saved progress, signals one rank or else the launcher.</summary>
    private Outcome Interrupt(Mpirun launcher, string signal, int? rank, object[] arguments)
    {
        DateTime saved = File.GetLastWriteTimeUtc(Checkpoint);
        using Process process = launcher.Start(
            [
                "sh", "-c", "echo $$ > \"$0$OMPI_COMM_WORLD_RANK$PMI_RANK\"; exec \"$@\"", folder.PathOf("pid-"),
                .. Tool.Launch, "fit", "--mpi", "--json", .. arguments, "--max-rounds", int.MaxValue,
            ]);

        // The first save may repeat the resumed round.
        for (int save = 0; save < 2; save++, saved = File.GetLastWriteTimeUtc(Checkpoint))
        {
            Tool.WaitUntil(process, () => File.GetLastWriteTimeUtc(Checkpoint) != saved);
        }

        // A rank is signalled until it has gone, since a scheduler's signal may come at any point of its shutdown.
        string pid = rank is null ? $"{process.Id}" : File.ReadAllText(folder.PathOf($"pid-{rank}")).Trim();
        Tool.Execute(
            ["sh", "-c", rank is null ? $"kill -{signal} {pid}" : $"while kill -{signal} {pid}; do sleep 0.005; done"],
            limitSeconds: LimitSeconds);
        return Tool.Finish(process, LimitSeconds);
    }
}
