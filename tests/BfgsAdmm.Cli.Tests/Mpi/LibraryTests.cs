using static BfgsAdmm.Cli.Tests.Mpi.Mpirun;

namespace BfgsAdmm.Cli.Tests.Mpi;

/// <summary>Checks what the ranks of BfgsAdmm.MpiHost saw.</summary>
public sealed class LibraryTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [SkippableTheory]
    [InlineData(OpenMpi, 4)]
    [InlineData(Mpich, 5)]
    public void AFailureOnOneRankThrowsOnAllAndLeavesMpiUsable(string mpi, int ranks)
    {
        ILookup<string, string> seen = RunHost(new Mpirun(mpi, ranks), ranks);

        AssertRankOneFailed(seen["loss throws"], "FormatException: the loss broke",
            "InvalidOperationException: rank 1: FormatException: the loss broke");
        AssertRankOneFailed(seen["loss reads null"], "NullReferenceException",
            "InvalidOperationException: rank 1: NullReferenceException");
        AssertRankOneFailed(
            seen["bad input"], "BadInputException: a bad value", "BadInputException: rank 1: a bad value");
        AssertRankOneFailed(seen["rank leaves"], "left", "Rank 1 disposed of its communicator");
        AssertAll(seen["all throw"], "FormatException: the loss broke");
        AssertAll(seen["settings differ"], "the tolerance, but rank 1 has 0.001");
        Assert.Equal("0 bytes", Assert.Single(seen["allocated"].Distinct()));
        Assert.StartsWith("optimal", Assert.Single(seen["world"].Distinct()), StringComparison.Ordinal);
        AssertAll(seen["after finalising"], "MPI has been finalised");
    }

    [SkippableTheory]
    [InlineData(OpenMpi)]
    [InlineData(Mpich)]
    public void AHostsCommunicatorIsUsedAndItsMpiIsLeftRunning(string mpi)
    {
        var launcher = new Mpirun(mpi, 4);
        ILookup<string, string> seen = RunHost(launcher, 4, launcher.Library);

        AssertRankOneFailed(seen["loss throws"], "the loss broke", "rank 1: FormatException: the loss broke");
        Assert.StartsWith("2 ranks, optimal", Assert.Single(seen["c handle"].Distinct()), StringComparison.Ordinal);
        Assert.StartsWith("optimal", Assert.Single(seen["fortran handle"].Distinct()), StringComparison.Ordinal);
        AssertAll(seen["null handle"], "BadInputException");
    }

    private static void AssertAll(IEnumerable<string> outcomes, string phrase)
    {
        Assert.NotEmpty(outcomes);
        Assert.All(outcomes, outcome => Assert.Contains(phrase, outcome, StringComparison.Ordinal));
    }

    private static void AssertRankOneFailed(IEnumerable<string> outcomes, string there, string elsewhere)
    {
        Assert.Contains(there, outcomes.ElementAt(1), StringComparison.Ordinal);
        AssertAll(outcomes.Where((_, rank) => rank != 1), elsewhere);
    }

    /// <summary>Each scenario's outcomes, by rank.</summary>
    private ILookup<string, string> RunHost(Mpirun launcher, int ranks, params string[] arguments)
    {
        Outcome outcome = launcher.Execute(
            [
                Tool.Launch[0], Path.Combine(AppContext.BaseDirectory, "BfgsAdmm.MpiHost.dll"), folder.Root,
                .. arguments,
            ]);
        Assert.True(outcome is { ExitCode: 0, Error: "" }, $"exit code {outcome.ExitCode}: {outcome.Error}");
        return Enumerable.Range(0, ranks).SelectMany(rank => File.ReadLines(folder.PathOf($"rank-{rank}.txt")))
            .Select(line => line.Split(": ", 2)).ToLookup(pair => pair[0], pair => pair[1]);
    }
}
