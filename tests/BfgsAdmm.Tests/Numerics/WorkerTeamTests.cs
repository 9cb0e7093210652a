using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed class WorkerTeamTests
{
    // Only keeps a broken team from hanging the run.
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(5)]
    public void EveryItemRunsOnce(int threads)
    {
        using var team = new WorkerTeam(threads);
        foreach (int count in Draws.Lengths)
        {
            int[] runs = new int[count];
            team.For(count, item => Interlocked.Increment(ref runs[item]));
            Assert.Equal(Enumerable.Repeat(1, count), runs);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(6)]
    public void NestedLoopsRunEveryItemOnce(int outer)
    {
        using var team = new WorkerTeam(3);
        int[] runs = new int[outer * 7];
        team.For(outer, i => team.For(7, j => Interlocked.Increment(ref runs[(i * 7) + j])));
        Assert.Equal(Enumerable.Repeat(1, runs.Length), runs);
    }

    [Fact]
    public void DismissedThreadsEndAndTheNextLoopHasNewOnes()
    {
        using var team = new WorkerTeam(3);
        HashSet<Thread> former = Meet(team, 3);
        former.Remove(Thread.CurrentThread);

        team.Dismiss();

        Assert.All(former, worker => Assert.True(worker.Join(Patience)));
        Assert.Equal(3, Meet(team, 3).Count);
    }

    [Fact]
    public void TheSameThreadsServeEveryLoopAndEndWithTheTeam()
    {
        HashSet<Thread> workers;
        using (var team = new WorkerTeam(3))
        {
            workers = Meet(team, 3);
            Assert.True(workers.Remove(Thread.CurrentThread));
            Assert.Equal(2, workers.Count);
            Assert.True(SpinWait.SpinUntil(
                () => workers.All(worker => worker.ThreadState.HasFlag(ThreadState.WaitSleepJoin)), Patience));
            Assert.ProperSuperset(workers, Meet(team, 3));
        }

        Assert.All(workers, worker => Assert.True(worker.Join(Patience)));
    }

    [Fact]
    public void AnExceptionOnAWorkerReachesTheCallerAndTheTeamGoesOn()
    {
        using var team = new WorkerTeam(2);
        Thread caller = Thread.CurrentThread;
        Assert.Throws<DivideByZeroException>(() => Meet(team, 2, () =>
        {
            if (Thread.CurrentThread != caller)
            {
                throw new DivideByZeroException();
            }
        }));
        Assert.Equal(2, Meet(team, 2).Count);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void TheFirstItemToFailIsTheOneReported(int threads)
    {
        using var team = new WorkerTeam(threads);
        ArgumentOutOfRangeException failure = Assert.Throws<ArgumentOutOfRangeException>(
            () => team.For(100, item => ArgumentOutOfRangeException.ThrowIfGreaterThan(item, 40)));
        Assert.Equal(41, failure.ActualValue);
    }

    // Each item waits for all the others, so each needs a thread of its own.
    private static HashSet<Thread> Meet(WorkerTeam team, int count, Action? afterwards = null)
    {
        using var barrier = new Barrier(count);
        var threads = new Thread[count];
        team.For(count, item =>
        {
            threads[item] = Thread.CurrentThread;
            Assert.True(barrier.SignalAndWait(Patience));
            afterwards?.Invoke();
        });
        return [.. threads];
    }
}
