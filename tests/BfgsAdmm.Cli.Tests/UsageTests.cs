namespace BfgsAdmm.Cli.Tests;

public sealed class UsageTests
{
    [Theory]
    [InlineData("--l1 -1", "l1 penalty must be zero or positive")]
    [InlineData("--l1 0,01", "--l1 takes a number, not '0,01'")]
    [InlineData("--l2 nan", "l2 penalty must be zero or positive and finite, but is NaN")]
    [InlineData("--method paper --mu1 0", "mu1 must be positive")]
    [InlineData("--method first-order --curvature-cap 5", "first-order would not use it")]
    [InlineData("--method paper --agents 3 --leader 3", "leader must be an agent from 0 to 2")]
    [InlineData("--mu1 1", "auto would not use it")]
    [InlineData("--loss hinge", "--loss takes one of")]
    [InlineData("--loss poisson", "the label is negative")]
    [InlineData("--huber-delta 2", "needs --loss huber")]
    [InlineData("--group-lasso 1", "needs --groups FILE")]
    [InlineData("--lower 1 --upper 0", "Feature 1 has no value between")]
    [InlineData("--cv 5", "--cv needs --l1-path")]
    [InlineData("--resume", "needs --checkpoint")]
    [InlineData("--agents 0", "number of agents")]
    [InlineData("--graph rign", "there is no file 'rign'")]
    [InlineData("--graph er:0.001 --agents 30", "disconnected")]
    [InlineData("--lambda 3", "Unknown option '--lambda'")]
    [InlineData("--trace no-such-folder/trace.csv", "its folder does not exist")]
    public void BadFlagsAreRefusedByName(string flags, string cause) =>
        Tool.Run(["fit", Tool.Sample, .. flags.Split(' ')]).AssertRefused(cause);

    [Theory]
    [InlineData("0 1\n2 3\n", "no path leads from agent 0 to agent 2")]
    [InlineData("1 2\n2 3\n", "numbered from 0")]
    [InlineData("0 1\n\n1 x\n", "line 3")]
    [InlineData("0 1\n1 1\n", "line 2: agent 1 is linked to itself")]
    public void BadEdgeFilesAreRefusedByLine(string edges, string cause)
    {
        using var folder = new ScratchFolder();
        Tool.Run("fit", Tool.Sample, "--graph", folder.Write("bad.edges", edges)).AssertRefused("bad.edges", cause);
    }

    [Fact]
    public void AMalformedLineIsRefusedByLine()
    {
        using var folder = new ScratchFolder();
        Tool.Run("fit", folder.Write("bad.svm", "1 1:2\n-1 1:3\n1 1:x\n")).AssertRefused("bad.svm, line 3");
    }

    [Fact]
    public void HelpShowsExamples()
    {
        Outcome outcome = Tool.Run("fit", "--help");
        Assert.Equal(0, outcome.ExitCode);
        Assert.Contains(
            "Examples:\n  bfgs-admm fit", outcome.Output.ReplaceLineEndings("\n"), StringComparison.Ordinal);
    }

    [Fact]
    public void SeveralFilesAreOneShardEachAndPoseTheSameProblem()
    {
        using var folder = new ScratchFolder();
        string[] lines = File.ReadAllLines(Tool.Sample);
        string positives = folder.Write("a.svm", string.Join('\n', lines.Where(line => line.StartsWith('1'))));
        string negatives = folder.Write("b.svm", string.Join('\n', lines.Where(line => line.StartsWith('-'))));

        var sharded = Tool.Fit(positives, folder.Write("empty.svm", ""), negatives, "--l1", 0.01);

        Assert.Equal(3, sharded.Number("agents"));
        Assert.Equal(Tool.Fit(Tool.Sample, "--l1", 0.01).Number("objective"), sharded.Number("objective"), 1e-9);
    }

    [Fact]
    public void ATraceHasEveryRoundAndLeavesTheResultAlone()
    {
        using var folder = new ScratchFolder();
        object[] flags = [Tool.Sample, "--l1", 0.01, "--graph", "ring"];

        var traced = Tool.Fit([.. flags, "--trace", folder.PathOf("trace.csv")]);

        string[] lines = File.ReadAllLines(folder.PathOf("trace.csv"));
        Assert.Equal(traced.Number("rounds") + 1, lines.Length);
        Assert.Equal(traced.Number("objective"),
            double.Parse(lines[^1].Split(',')[1], System.Globalization.CultureInfo.InvariantCulture), 1e-8);
        Assert.Equal(Tool.Fit(flags).Numbers("coefficients"), traced.Numbers("coefficients"));
    }
}
