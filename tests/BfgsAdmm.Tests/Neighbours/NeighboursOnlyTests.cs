using BfgsAdmm.Data;
using BfgsAdmm.Network;
using BfgsAdmm.Subproblems;
using BfgsAdmm.Tests.Auto;

namespace BfgsAdmm.Tests.Neighbours;

public sealed class NeighboursOnlyTests
{
    public static TheoryData<Method> FixedMethods =>
        [.. Enum.GetValues<Method>().Where(method => method != Method.Auto)];

    [Fact]
    public void ItNeedsAGraph() => Assert.Contains(
        "needs a graph",
        Assert.Throws<BadInputException>(
            () => Fits.Solve(Fits.Logistic(), new SolverSettings { NeighboursOnly = true, Agents = 4 })).Message,
        StringComparison.Ordinal);

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void EveryMethodFindsTheOptimumWithoutAGlobalReduction(Method method)
    {
        foreach (Problem problem in Fits.EveryKind())
        {
            SolveResult result = Fits.Solve(problem, Settings(method)),
                best = Fits.Solve(problem, Fits.Settings(Method.Auto));
            Assert.Equal((SolveStatus.Converged, 0), (result.Status, result.GlobalReductions));
            Assert.Equal(best.Objective, result.Objective, 1e-12);
            Assert.Equal(best.Point().Select(value => value == 0), result.Point().Select(value => value == 0));
        }
    }

    [Fact]
    public void AReductionThatBypassesTheEdgesIsCounted()
    {
        Communicator transport = Communicator.Alone;
        using var solver = new Solver(Fits.Logistic(), Settings(Method.Auto) with { Communicator = transport });
        int bypasses = 0;

        SolveResult result = solver.Solve(_ => transport.Sum([bypasses++]));

        Assert.InRange(bypasses, 1, int.MaxValue);
        Assert.Equal((bypasses, 0), (result.GlobalReductions, solver.Solve().GlobalReductions));
    }

    [Theory]
    [MemberData(nameof(FixedMethods))]
    public void FixedMethodsKeepTheirIterates(Method method)
    {
        List<double> Iterates(bool neighboursOnly)
        {
            List<double> all = [];
            double[] x = new double[Fits.Logistic().Dimension];
            var settings = Settings(method) with { NeighboursOnly = neighboursOnly, Tolerance = 0, MaxRounds = 37 };
            SolveResult result = Fits.Solve(Fits.Logistic(), settings, progress =>
            {
                progress.CopyAgentPoint(progress.Round % Fits.Agents, x);
                all.AddRange(x);
            });
            return [.. all, .. result.Point()];
        }

        Assert.Equal(Iterates(neighboursOnly: false), Iterates(neighboursOnly: true));
    }

    [Theory]
    [MemberData(nameof(FixedMethods))]
    public void FixedMethodsSendNoMatrix(Method method)
    {
        Problem problem =
            Problem.FromRows(
                Sample.Draw(new Random(1), Loss.Logistic, 600, 30).ToRows(), Loss.Logistic, Fits.ElasticNet);
        foreach (bool neighboursOnly in new[] { false, true })
        {
            using Solver solver =
                Fits.NewSolver(problem, Settings(method) with { NeighboursOnly = neighboursOnly, Tolerance = 1e-5 });
            solver.Solve();
            solver.SetRegularizer(null);
            Assert.Equal(SolveStatus.Converged, solver.Solve().Status);
            Assert.Equal(!neighboursOnly, solver.Setup.Certificate.Model.Metric.Kind != MetricKind.Diagonal);
        }
    }

    [Fact]
    public void HopsChargeEachWaitingSumTwiceTheRadius()
    {
        var settings = new SolverSettings { Graph = Graph.Ring(12) };
        Problem problem = Problem.FromRows(Fits.Sample().ToRows(), Loss.Logistic, Fits.ElasticNet, intercept: false);
        SolveResult global = Fits.Solve(problem, settings),
            local = Fits.Solve(problem, settings with { NeighboursOnly = true });

        // The survey of the labels is the one sum of the set-up. Safe steps exchange nothing but their reductions.
        Assert.Equal(global.Rounds - global.SafeSteps + (12 * (global.GlobalReductions + 1)), global.Hops);
        Assert.Equal(local.Rounds + 12, local.Hops);
        Assert.Null(Fits.Solve(problem, new SolverSettings { Agents = 12 }).Hops);
        Assert.Equal(0, Fits.Solve(problem, new SolverSettings { Graph = Graph.Ring(1), NeighboursOnly = true }).Hops);
    }

    [Fact]
    public void NothingReachesAnAgentSoonerThanAMessageCould()
    {
        const int Agents = 12, Far = 6;
        Sample[] shards =
            [.. Enumerable.Range(0, Agents + 1).Select(seed => Sample.Draw(new Random(seed), Loss.Squared, 20, 3))];
        List<double> FarAgentsPath(Sample first)
        {
            List<double> path = [];
            double[] x = new double[3];
            Rows[] rows = [first.ToRows(), .. shards[1..Agents].Select(shard => shard.ToRows())];
            var settings =
                new SolverSettings { Graph = Graph.Ring(Agents), NeighboursOnly = true, MaxRounds = Far + 3 };
            Fits.Solve(Problem.FromShards(rows, Loss.Squared, null, intercept: false), settings, progress =>
            {
                progress.CopyAgentPoint(Far, x);
                path.Add(x[0]);
            });
            return path;
        }

        // Only the total weight is shared before the rounds, so the other shard differs in its labels and values alone.
        (List<double> one, List<double> other) =
            (FarAgentsPath(shards[0]), FarAgentsPath(shards[Agents] with { Weights = shards[0].Weights }));
        Assert.Equal(one[..Far], other[..Far]);
        Assert.NotEqual(one[^1], other[^1]);
    }

    [Fact]
    public void TheCentreIsAsNearToAllAsAnyAgent()
    {
        for (int seed = 0; seed < 30; seed++)
        {
            Graph graph = seed < 10 ? Graph.Grid(seed + 1) : Graph.Bernoulli(seed, 0.15, seed);
            int[] reaches =
                [.. Enumerable.Range(0, graph.Agents).Select(agent => GraphCentre.Distances(graph, agent).Max())];
            Assert.Equal((reaches.Min(), reaches.Min()), (graph.Centre.Radius, reaches[graph.Centre.Agent]));
        }

        Assert.Equal(
            (32, 1, 2), (Graph.Ring(64).Centre.Radius, Graph.Star(9).Centre.Radius, Graph.Grid(9).Centre.Radius));
    }

    [Theory]
    [InlineData(Method.Auto, CurvatureKind.Auto, 30)]
    [InlineData(Method.Auto, CurvatureKind.Limited, 70)]
    [InlineData(Method.Paper, CurvatureKind.Auto, 30)]
    [InlineData(Method.P2d2, CurvatureKind.Auto, 30)]
    public void StoppingAfterEveryRoundChangesNothing(Method method, CurvatureKind curvature, int mostRounds)
    {
        Sample sample = Sample.Draw(new Random(1), Loss.Logistic, 200, 20, density: 0.3, allOnes: true);
        var plain =
            new TableProblem(sample.Table, sample.Labels, Loss.Logistic, new Penalty { L1 = 3e-3 }, Intercept: false);
        Problem[] problems =
        [
            plain.ToProblem(),
            GradientOnlyLoss.Split(
                plain with { Rows = [.. plain.Rows.Select(row => row[..6])] }, 4, new ProxOnly(plain.Penalty)),
            Problem.FromRows(Fits.Sample(Loss.Squared).ToRows(), Loss.Huber(1e-3), plain.Penalty),
        ];
        foreach (Problem problem in problems)
        {
            using var folder = new ScratchFolder();
            SolverSettings settings =
                Settings(method) with { Curvature = curvature, Graph = Graph.Ring(4), MaxRounds = mostRounds };
            SolveResult resumed = null!;
            for (int rounds = 0; rounds <= mostRounds; rounds++)
            {
                var store = new CheckpointFile(folder.PathOf("state"), resume: true);
                resumed =
                    Fits.Solve(
                        problem, settings with { MaxRounds = rounds, Threads = 1 + (rounds % 2), Checkpoint = store });
                Assert.Equal(rounds == 0 ? null : Math.Min(rounds - 1, resumed.Rounds), resumed.ResumedAtRound);
            }

            Assert.Equal(Essence(Fits.Solve(problem, settings)), Essence(resumed));
        }
    }

    [Fact]
    public void ACancelledSolveReturnsWhatItsRoundsReachedAndGoesOn()
    {
        using var stop = new CancellationTokenSource();
        using Solver solver = Fits.NewSolver(Fits.Logistic(), Settings(Method.Auto) with { Graph = Graph.Ring(20) });
        SolveResult cancelled = solver.Solve(progress => (progress.Round == 5 ? stop : null)?.Cancel(), stop.Token),
            finished = solver.Solve();
        double start = Fits.Solve(Fits.Logistic(), new SolverSettings { MaxRounds = 0 }).Objective;

        Assert.Equal(
            (SolveStatus.Cancelled, 5, SolveStatus.Converged), (cancelled.Status, cancelled.Rounds, finished.Status));
        Assert.InRange(cancelled.Objective, finished.Objective, (start + finished.Objective) / 2);
    }

    [Fact]
    public void APathStartsEachSolveWarm()
    {
        using Solver solver = Fits.NewSolver(Fits.Logistic(), Settings(Method.Auto));
        SolveResult cold = solver.Solve();
        var penalty = Fits.ElasticNet with { L1 = 0.9 * Fits.ElasticNet.L1 };
        solver.SetRegularizer(penalty);
        SolveResult warm = solver.Solve(), best =
            Fits.Solve(Problem.FromRows(Fits.Sample().ToRows(), Loss.Logistic, penalty), Fits.Settings(Method.Auto));

        Assert.Equal(best.Objective, warm.Objective, 1e-12);
        Assert.InRange(warm.Hops!.Value, 1, cold.Hops!.Value - 1);
    }

    [Fact]
    public void ManyClassesAreSolved()
    {
        Sample sample = Fits.Sample(Loss.Squared);
        Rows rows =
            (sample with { Labels = [.. sample.Labels.Select(y => Math.Clamp(Math.Round(y) + 1, 0, 2))] }).ToRows();
        Problem problem = Problem.FromRows(rows, Loss.Multinomial, Fits.ElasticNet);
        SolveResult result = Fits.Solve(problem, Settings(Method.Auto));

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(Fits.Solve(problem, Fits.Settings(Method.Auto)).Objective, result.Objective, 1e-12);
    }

    private static SolverSettings Settings(Method method) => Fits.Settings(method) with { NeighboursOnly = true };

    private static string Essence(SolveResult result) => string.Join(
        ' ',
        [
            result.Status, result.Rounds, result.Hops, result.SafeSteps, result.GradientEvaluations,
                result.HessianEvaluations, result.BytesSent,
            result.Objective, result.Residual, .. result.Point().Cast<object>(),
        ]);
}
