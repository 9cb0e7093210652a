using System.Diagnostics;
using System.Text.Json;

namespace BfgsAdmm.Cli.Tests;

public sealed class InterruptionTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    private string Checkpoint => folder.PathOf("run.ckpt");

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("auto")]
    [InlineData("paper")]
    public void TwentyKillsLeaveTheResultBitIdentical(string method)
    {
        object[] fit =
        [
            "fit", Tool.Sample, "--json", "--l1", 0.01, "--graph", "ring", "--agents", 16, "--method", method,
            "--tol", 0, "--threads", 1,
        ];
        object[] resume = ["--checkpoint", Checkpoint, "--resume"];
        string partial = Checkpoint + ".bfgs-admm-partial";
        var random = new Random(1);
        int midWrite = 0;
        for (int kill = 0; kill < 20 || (midWrite == 0 && kill < 40); kill++)
        {
            using Process process =
                Tool.Start([.. Tool.Launch, .. fit, .. resume, "--checkpoint-every", 0, "--max-rounds", int.MaxValue]);

            // The first save repeats the resumed round, so progress shows from the second.
            for (int save = 0; save < 2; save++)
            {
                DateTime before = File.GetLastWriteTimeUtc(Checkpoint);
                Tool.WaitUntil(process, () => File.GetLastWriteTimeUtc(Checkpoint) != before);
            }

            Thread.Sleep(random.Next(15));
            for (var clock = Stopwatch.StartNew();
                kill % 2 == 1 && !File.Exists(partial) && clock.ElapsedMilliseconds < 1000;)
            {
                // Every other kill aims at the middle of a write.
            }

            process.Kill();
            process.WaitForExit();
            midWrite += File.Exists(partial) ? 1 : 0;
        }

        int reached = (int)Tool.Run([.. fit, .. resume, "--max-rounds", 0]).Json.Number("resumed_at_round");
        JsonElement resumed = Tool.Run([.. fit, .. resume, "--max-rounds", reached + 7]).Json,
            unbroken = Tool.Run([.. fit, "--max-rounds", reached + 7]).Json;

        Assert.True(midWrite > 0 && reached > 0, $"{midWrite} kills fell in a write, and round {reached} was reached");
        Assert.Equal(unbroken.Numbers("coefficients"), resumed.Numbers("coefficients"));
        Assert.All(new[] { "objective", "intercept", "rounds", "gradient_evaluations", "bytes_sent" },
            key => Assert.Equal(unbroken.Number(key), resumed.Number(key)));
        Assert.False(File.Exists(partial));
    }

    [SkippableTheory]
    [InlineData("TERM")]
    [InlineData("INT")]
    public void ASignalSavesTheStateAndStillPrintsTheResult(string signal)
    {
        Skip.If(OperatingSystem.IsWindows(), "needs POSIX signals");
        object[] fit =
            ["fit", Tool.Sample, "--json", "--graph", "ring", "--tol", 0, "--checkpoint", Checkpoint, "--resume"];

        // A shell that ignores SIGINT would pass that on.
        using Process process = Tool.Start(
            [
                "env", "--default-signal=INT", .. Tool.Launch, .. fit, "--max-rounds", int.MaxValue,
                "--checkpoint-every", 0.2,
            ]);
        Tool.WaitUntil(process, () => File.Exists(Checkpoint));

        Tool.Execute(["sh", "-c", $"kill -{signal} {process.Id}"]);

        Outcome stopped = Tool.Finish(process, limitSeconds: 20);
        Assert.Equal((3, "cancelled"), (stopped.ExitCode, stopped.Json.Text("status")));
        Assert.Equal(
            stopped.Json.Number("rounds"), Tool.Run([.. fit, "--max-rounds", 0]).Json.Number("resumed_at_round"));
    }

    [Fact]
    public void AFileThatIsNoCheckpointIsRefusedAndLeftAlone()
    {
        string notes = folder.Write("notes.txt", "precious");
        Tool.Run("fit", Tool.Sample, "--checkpoint", notes).AssertRefused("notes.txt", "no checkpoint");
        Assert.Equal("precious", File.ReadAllText(notes));
    }
}
