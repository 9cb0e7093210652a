using BfgsAdmm.Data;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

/// <summary>What holds for every solve, on each path of the auto method.</summary>
[Collection(nameof(RunsAlone))]
public sealed class RouteTests
{
    private const int MostAttempts = 20;

    [Theory]
    [MemberData(nameof(Route.Names), MemberType = typeof(Route))]
    public void ResultsDependNeitherOnTheThreadsNorOnWhatMemoryHeld(string name)
    {
        var route = Route.Named(name);
        using Solver solver = Fits.NewSolver(route.Problem, route.Settings);
        bool taken = false;

        long[] alone = Bits(solver.Solve(_ => taken |= route.IsTaken(solver)));

        Assert.True(taken, "The problem no longer leads down this path.");
        foreach (int threads in new[] { 2, 5 })
        {
            SpoilIdleMemory();
            AssertSame(alone, Fits.Solve(route.Problem, route.Settings with { Threads = threads }));
        }
    }

    [Theory]
    [MemberData(nameof(Route.Names), MemberType = typeof(Route))]
    public void StoppingAfterEveryRoundChangesNothing(string name)
    {
        using var folder = new ScratchFolder();
        (Problem problem, SolverSettings settings, _) = Route.Named(name);
        SolveResult unbroken = Fits.Solve(problem, settings), resumed = null!;
        for (int rounds = 0; rounds <= Math.Min(unbroken.Rounds + 1, settings.MaxRounds); rounds++)
        {
            var store = new CheckpointFile(folder.PathOf("state"), resume: true);
            resumed = Fits.Solve(problem, settings with { MaxRounds = rounds, Checkpoint = store });
            Assert.Equal((rounds == 0 ? null : rounds - 1, false), (resumed.ResumedAtRound, resumed.ResumedWarm));
        }

        AssertSame(Bits(unbroken), resumed);
    }

    // The count takes in the test runner's threads. They can spoil an attempt; a round that allocates spoils every one.
    [Theory]
    [MemberData(nameof(Route.Names), MemberType = typeof(Route))]
    public void RoundsAllocateNothing(string name)
    {
        (Problem problem, SolverSettings settings, _) = Route.Named(name);
        long least = long.MaxValue;
        for (int attempt = 0; attempt < MostAttempts && least > 0; attempt++)
        {
            long[] totals = new long[settings.MaxRounds + 1];
            SolveResult result = Fits.Solve(
                problem, settings, progress => totals[progress.Round] = GC.GetTotalAllocatedBytes(precise: true));
            Assert.InRange(result.Rounds, 3, settings.MaxRounds);
            least = Math.Min(least, totals[result.Rounds] - totals[1]);
        }

        Assert.Equal(0, least);
    }

    private static void AssertSame(long[] expected, SolveResult result) =>
        Assert.Equal(expected.Length, expected.AsSpan().CommonPrefixLength(Bits(result)));

    private static long[] Bits(SolveResult result) => Array.ConvertAll<double, long>(
        [
            (int)result.Status, result.Rounds, result.SafeSteps, result.GradientEvaluations, result.HessianEvaluations,
            result.GlobalReductions, result.BytesSent, result.Objective, result.Residual, .. result.Point(),
        ],
        BitConverter.DoubleToInt64Bits);

    // Leaves NaN in the small blocks that the pool will hand out next.
    private static void SpoilIdleMemory()
    {
        using var arena = new Arena();
        for (int length = 32; length < 8192; length += length / 8)
        {
            for (int block = 0; block < 12; block++)
            {
                arena.New<double>(length).Span.Fill(double.NaN);
            }
        }
    }
}
