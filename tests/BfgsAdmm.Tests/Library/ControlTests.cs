namespace BfgsAdmm.Tests;

/// <summary>Watching, limiting and stopping a solve.</summary>
public sealed class ControlTests
{
    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void TheCallbackSeesEveryRoundOnTheCallingThread(Method method)
    {
        List<(int Round, int Thread)> calls = [];
        SolveResult result = Fits.Solve(
            Fits.Logistic(),
            Fits.Settings(method) with { Tolerance = 0, MaxRounds = 23, Threads = 2 },
            progress => calls.Add((progress.Round, Environment.CurrentManagedThreadId)));
        Assert.Equal(Enumerable.Range(1, 23).Select(round => (round, Environment.CurrentManagedThreadId)), calls);
        Assert.Equal((SolveStatus.MaxRounds, 23), (result.Status, result.Rounds));
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void ObservingTheObjectiveLeavesNoTrace(Method method)
    {
        double last = double.NaN;
        SolveResult plain = Fits.Solve(Fits.Logistic(), Fits.Settings(method));
        SolveResult watched =
            Fits.Solve(Fits.Logistic(), Fits.Settings(method), progress => last = progress.EvaluateObjective());
        Assert.Equal(plain.Point(), watched.Point());
        Assert.Equal((plain.Rounds, plain.GradientEvaluations, plain.BytesSent),
            (watched.Rounds, watched.GradientEvaluations, watched.BytesSent));
        Close.Equal(plain.Objective, last, 1e-10, "The last objective seen");
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void CancellationReturnsThePointReachedAndTheSolveCanGoOn(Method method)
    {
        using var source = new CancellationTokenSource();
        using var solver = new Solver(Fits.Logistic(), Fits.Settings(method));
        SolveResult stopped = solver.Solve(
            progress =>
            {
                if (progress.Round == 3)
                {
                    source.Cancel();
                }
            },
            source.Token);
        Assert.Equal((SolveStatus.Cancelled, 3), (stopped.Status, stopped.Rounds));
        Close.Equal(PlainProblem.Of(Fits.Sample(), Fits.ElasticNet).Value(stopped.Point()), stopped.Objective, 1e-13,
            "The objective");
        Assert.Contains(stopped.Point(), value => value != 0);

        SolveResult refused = solver.Solve(cancellation: source.Token);
        Assert.Equal((SolveStatus.Cancelled, 0), (refused.Status, refused.Rounds));
        Assert.Equal(SolveStatus.Converged, solver.Solve().Status);
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void TheGradientCountIsTheMostThatAnyAgentMade(Method method)
    {
        long[] calls = new long[Fits.Agents];
        ILocalLoss Counted(Bowl bowl, int agent) => new GradientOnly((x, gradient) =>
        {
            calls[agent]++;
            return bowl.Evaluate(x, gradient);
        });

        SolveResult result =
            Fits.Solve(Problem.FromLosses(4, [.. Fits.Bowls(4).Select(Counted)]), Fits.Settings(method));
        Assert.Equal(calls.Max(), result.GradientEvaluations);
    }

    [Fact]
    public void ARoundSendsOneVectorEachWayAlongEachEdge()
    {
        List<long> sent = [];
        Fits.Solve(Problem.FromLosses(4, Fits.Bowls(4)), Fits.Settings(Method.Paper) with { MaxRounds = 2 },
            progress => sent.Add(progress.BytesSent));
        Assert.Equal(2 * Fits.Agents * 4 * sizeof(double), sent[1] - sent[0]);
    }

    [Fact]
    public void ASolverRefusesUseWhileSolvingAndAfterDisposal()
    {
        var solver = new Solver(Fits.Logistic(), Fits.Settings(Method.Paper) with { MaxRounds = 1 });
        SolveResult result = solver.Solve(_ =>
        {
            Assert.Throws<InvalidOperationException>(() => solver.Solve());
            Assert.Throws<InvalidOperationException>(() => solver.SetRegularizer(null));
            Assert.Throws<InvalidOperationException>(solver.Dispose);
        });
        Assert.Equal(1, result.Rounds);
        solver.Dispose();
        solver.Dispose();
        Assert.Throws<ObjectDisposedException>(() => solver.Solve());
    }
}
