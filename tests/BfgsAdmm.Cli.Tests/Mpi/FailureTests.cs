using static BfgsAdmm.Cli.Tests.Mpi.Mpirun;

namespace BfgsAdmm.Cli.Tests.Mpi;

public sealed class FailureTests : IDisposable
{
    private const string GoodRows = "1 1:1\n0 1:-1\n";

    private readonly ScratchFolder folder = new();

    private string Pattern => folder.PathOf("{rank}.svm");

    public void Dispose() => folder.Dispose();

    [SkippableTheory]
    [InlineData(OpenMpi, 4)]
    [InlineData(Mpich, 2)]
    public void AMissingFileEndsAllRanks(string mpi, int ranks)
    {
        Array.ForEach([0, 2, 3], rank => folder.Write($"{rank}.svm", GoodRows));
        AssertOneMessage(new Mpirun(mpi, ranks).Fit(Pattern), "rank 1: ", "1.svm: no such file");
    }

    [SkippableTheory]
    [InlineData(OpenMpi, 2)]
    [InlineData(Mpich, 4)]
    public void ABadLineInASharedFileEndsAllRanks(string mpi, int ranks)
    {
        string file = folder.Write("all.svm", string.Concat(Enumerable.Repeat(GoodRows, 10)) + "1 1:oops\n");
        AssertOneMessage(
            new Mpirun(mpi, ranks).Fit(file, "--partition", "contiguous"), $"rank {ranks - 1}: ", "21", "oops");
    }

    [SkippableTheory]
    [InlineData(OpenMpi)]
    [InlineData(Mpich)]
    public void AFailureEndsTheJobWhileRankZeroIsStuckReading(string mpi)
    {
        Tool.Execute(["mkfifo", folder.PathOf("0.svm")]);
        AssertOneMessage(
            new Mpirun(mpi, 2).Execute([.. Tool.Launch, "fit", Pattern, "--mpi"]), "rank 1: ", "1.svm: no such file");
    }

    [SkippableFact]
    public void AFailedWriteAfterTheSolveFailsAllRanks()
    {
        Outcome outcome = new Mpirun(Mpich, 2).Fit(Tool.Sample, "--trace", "/dev/full");
        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("rank 0: No space left", outcome.Error, StringComparison.Ordinal);
    }

    [SkippableTheory]
    [InlineData(OpenMpi, "--bogus", "Unknown option")]
    [InlineData(Mpich, "--agents 1", "at least as many agents")]
    [InlineData(Mpich, "-", "Standard input")]
    public void WhatAllRanksRefuseIsSaidOnce(string mpi, string arguments, string phrase) =>
        AssertOneMessage(new Mpirun(mpi, 2).Fit([Tool.Sample, .. arguments.Split(' ')]), phrase);

    [SkippableTheory]
    [InlineData("set -- \"$@\" --l1 0.5", "l1, but rank 1 has 0.5 and rank 0 has 0")]
    [InlineData("export DOTNET_EnableHWIntrinsic=0", "vector width, but rank 1 has 64 bits")]
    public void RanksThatDifferAreRefused(string difference, string phrase)
    {
        Skip.IfNot(System.Numerics.Vector.IsHardwareAccelerated, "needs vector instructions");
        AssertOneMessage(new Mpirun(Mpich, 2).FitWith($"[ $rank = 1 ] && {difference}", Tool.Sample), phrase);
    }

    private static void AssertOneMessage(Outcome outcome, params string[] phrases)
    {
        outcome.AssertRefused(phrases);
        Assert.Single(outcome.Error.Split('\n'), line => line.StartsWith("bfgs-admm:", StringComparison.Ordinal));
    }
}
