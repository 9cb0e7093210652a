namespace BfgsAdmm.Tests;

public sealed class ThreadTests
{
    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void ResultsAreBitIdenticalForAnyThreadCount(Method method)
    {
        foreach (Problem problem in Fits.EveryKind())
        {
            AssertIdentical(problem, Fits.Settings(method));
            AssertIdentical(problem, Fits.Settings(method) with { NeighboursOnly = true });
            AssertIdentical(problem, Fits.Settings(method) with { Graph = null, Agents = Fits.Agents });
        }
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void ThreadsThatShareOneAgentsRowsGiveIdenticalBits(Method method)
    {
        var random = new Random(1);
        Rows dense = Sample.Draw(random, Loss.Logistic, 30_000, 15).ToRows(),
            sparse = Sample.Draw(random, Loss.Logistic, 30_000, 30, density: 0.1).ToRows(Layout.Csr);
        Assert.All([dense, sparse], rows => AssertIdentical(
            Problem.FromRows(rows, Loss.Logistic, new Penalty { L1 = 0.003 }), new SolverSettings { Method = method }));
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void AnExceptionOnAWorkerReachesTheCallerAndSpoilsTheSolver(Method method)
    {
        var failure = new DivideByZeroException();
        using var workerArrived = new ManualResetEventSlim();
        Thread caller = Thread.CurrentThread;
        bool armed = false;
        ILocalLoss Failing(Bowl bowl) => new GradientOnly((x, gradient) =>
        {
            if (armed && Thread.CurrentThread != caller)
            {
                workerArrived.Set();
                throw failure;
            }

            // The caller waits, or it could finish every agent before a worker wakes.
            Assert.True(!armed || workerArrived.Wait(TimeSpan.FromMinutes(1)));
            return bowl.Evaluate(x, gradient);
        });

        using var solver = new Solver(Problem.FromLosses(4, [.. Fits.Bowls(4).Select(Failing)]),
            Fits.Settings(method) with { Threads = 2, Tolerance = 0 });
        Assert.Same(failure, Assert.Throws<DivideByZeroException>(() => solver.Solve(_ => armed = true)));
        Assert.Throws<InvalidOperationException>(() => solver.Solve());
    }

    private static void AssertIdentical(Problem problem, SolverSettings settings)
    {
        long[] Bits(int threads)
        {
            double[] x = new double[problem.Dimension];
            SolveResult result = Fits.Solve(problem, settings with { Threads = threads, Tolerance = 0, MaxRounds = 25 },
                progress => progress.CopyAgentPoint(0, x));
            Assert.Contains(x, value => value != 0);
            double[] numbers =
            [
                .. x, .. result.Point(), result.Objective, result.Residual, result.ConsensusResidual,
                result.GradientEvaluations, result.BytesSent,
            ];
            return Array.ConvertAll(numbers, BitConverter.DoubleToInt64Bits);
        }

        long[] alone = Bits(1);
        Assert.All([2, 3, 8], threads => Assert.Equal(alone, Bits(threads)));
    }
}
