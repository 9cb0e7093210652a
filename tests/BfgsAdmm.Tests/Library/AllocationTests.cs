namespace BfgsAdmm.Tests;

[Collection(nameof(RunsAlone))]
public sealed class AllocationTests
{
    // Enough to take in several reviews.
    private const int Rounds = 45;
    private const int MostAttempts = 20;

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void RoundsAllocateNothingOnAnyThread(Method method)
    {
        foreach (Problem problem in Fits.EveryKind())
        {
            AssertNoAllocation(problem, Fits.Settings(method));
            AssertNoAllocation(problem, Fits.Settings(method) with { Threads = 3 });
            AssertNoAllocation(problem, Fits.Settings(method) with { Threads = 2, NeighboursOnly = true });
            AssertNoAllocation(problem, Fits.Settings(method) with { Threads = 2, Graph = null, Agents = Fits.Agents });
        }
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void RoundsOfOneAgentWithManyRowsAllocateNothing(Method method) => AssertNoAllocation(
        Problem.FromRows(Sample.Draw(new Random(1), Loss.Logistic, 20_000, 8).ToRows(), Loss.Logistic, Fits.ElasticNet),
        new SolverSettings { Method = method, Threads = 2 });

    [Fact]
    public void RoundsWithACurvatureCapAllocateNothing() =>
        AssertNoAllocation(Fits.Logistic(), Fits.Settings(Method.Paper) with { CurvatureCap = 1 });

    // The count takes in the test runner's threads. They spoil a round now and then; one that allocates always does.
    private static void AssertNoAllocation(Problem problem, SolverSettings settings)
    {
        List<int> spoiled = [.. Enumerable.Range(2, Rounds - 1)];
        for (int attempt = 0; attempt < MostAttempts && spoiled.Count > 0; attempt++)
        {
            long[] totals = new long[Rounds + 1];
            SolveResult result = Fits.Solve(
                problem, settings with { Tolerance = 0, MaxRounds = Rounds },
                progress => totals[progress.Round] = GC.GetTotalAllocatedBytes(precise: true));
            Assert.Equal(Rounds, result.Rounds);
            spoiled.RemoveAll(round => totals[round] == totals[round - 1]);
        }

        Assert.Empty(spoiled);
    }
}
