namespace BfgsAdmm.Tests;

/// <summary>Fits with default hyperparameters, against minimisers found another way.</summary>
public sealed class FitTests
{
    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void EachLossAndPenaltyReachesItsMinimiser(Method method)
    {
        foreach (Sample sample in new[] { Fits.Sample(Loss.Logistic), Fits.Sample(Loss.Squared) })
        {
            foreach (Penalty penalty in new[] { new(), new() { L1 = 0.03 }, new() { L2 = 0.1 }, Fits.ElasticNet })
            {
                AssertOptimal(sample, penalty,
                    Fits.Solve(Problem.FromRows(sample.ToRows(), sample.Loss, penalty), Fits.Settings(method)));
            }
        }
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void TheMinimiserDoesNotDependOnHowRowsAreShared(Method method)
    {
        SolverSettings settings = Fits.Settings(method);
        SolverSettings[] networks =
        [
            settings with { Graph = null },
            settings with { Graph = Graph.Ring(1) },
            settings with { Graph = null, Agents = 3, Seed = 7 },
            settings with { Graph = Graph.Grid(7), Partition = Partition.Contiguous },
        ];
        Sample sample = Fits.Sample();
        Assert.All(networks, network => AssertOptimal(sample, Fits.ElasticNet, Fits.Solve(Fits.Logistic(), network)));

        Rows Shard(int first, int count, Layout layout) =>
            sample.Take([.. Enumerable.Range(first, count)]).ToRows(layout);
        Rows[] uneven =
        [
            Shard(0, 1, Layout.RowMajor), Shard(1, 0, Layout.Csr), Shard(1, 199, Layout.ColumnMajor),
            Shard(200, 100, Layout.Csr),
        ];
        AssertOptimal(sample, Fits.ElasticNet, Fits.Solve(
            Problem.FromShards(uneven, Loss.Logistic, Fits.ElasticNet), settings with { Graph = Graph.Star(4) }));
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void TheLargerLabelIsThePositiveClass(Method method)
    {
        Sample sample = Fits.Sample(),
            renamed = sample with { Labels = [.. sample.Labels.Select(label => (3 * label) - 7)] };
        AssertOptimal(sample, Fits.ElasticNet,
            Fits.Solve(Problem.FromRows(renamed.ToRows(), Loss.Logistic, Fits.ElasticNet), Fits.Settings(method)));
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void AUsersLossesAndRegulariserReachTheirMinimiser(Method method)
    {
        const int Dimension = 8;
        var random = new Random(1);
        double[][] centres = random.Table(Fits.Agents, Dimension);
        double[] curvatures = random.Values(Dimension, 1, 3);
        Bowl[] bowls = [.. centres.Select(centre => new Bowl(centre, curvatures))];
        double[] expected =
            [.. Enumerable.Range(0, Dimension).Select(j => Math.Max(centres.Average(centre => centre[j]), 0))];
        Assert.Contains(0, expected);

        SolveResult result = Fits.Solve(Problem.FromLosses(Dimension, bowls, new NonNegative()), Fits.Settings(method));
        Assert.Equal(SolveStatus.Converged, result.Status);
        Close.Equal(expected, result.Coefficients.Span, 1e-5, "The minimiser");
        Close.Equal(bowls.Sum(bowl => bowl.Evaluate(expected, new double[Dimension])), result.Objective, 1e-10,
            "The objective");
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void ASecondSolveStartsWhereTheFirstEnded(Method method)
    {
        using var solver = new Solver(Fits.Logistic(), Fits.Settings(method));
        SolveResult first = solver.Solve(), again = solver.Solve();
        Assert.Equal((SolveStatus.Converged, 0), (again.Status, again.Rounds));
        Close.Equal(first.Point(), again.Point(), 1e-15, "The point");

        Penalty nearby = Fits.ElasticNet with { L1 = 1.0001 * Fits.ElasticNet.L1 };
        solver.SetRegularizer(nearby);
        SolveResult warm = solver.Solve();
        AssertOptimal(Fits.Sample(), nearby, warm);
        Assert.InRange(warm.Rounds, 1, first.Rounds - 1);
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void SeparableClassesWithoutAPenaltyHaveNoOptimum(Method method)
    {
        Rows rows = Rows.Dense(new[] { -2.0, -1, 1, 2 }, 1, new[] { 0.0, 0, 1, 1 });
        SolveResult result = Fits.Solve(Problem.FromRows(rows, Loss.Logistic), new SolverSettings { Method = method });
        Assert.Equal(SolveStatus.NoFiniteOptimum, result.Status);
        Assert.Contains("penalty", result.Hint);
    }

    [Fact]
    public void StepsThatAreTooLongEndAsDivergedWithAFinitePoint()
    {
        SolveResult result = Fits.Solve(
            Problem.FromLosses(4, Fits.Bowls(4)),
            Fits.Settings(Method.FirstOrder) with { Mu1 = 100, Mu2 = 100, Epsilon = 0.01 });
        Assert.Equal(SolveStatus.Diverged, result.Status);
        Assert.All(result.Point().Append(result.Objective), value => Assert.True(double.IsFinite(value)));
    }

    private static void AssertOptimal(Sample sample, Penalty penalty, SolveResult result)
    {
        PlainProblem plain = PlainProblem.Of(sample, penalty);
        double[] expected = plain.Minimiser().ToArray();
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(result.Residual, 0, 1e-7);
        Assert.InRange(result.ConsensusResidual, 0, 1e-3);
        Close.Equal(expected, result.Point(), 1e-5, "The minimiser");
        Close.Equal(plain.Value(expected), result.Objective, 1e-11, "The objective");
        Assert.Equal(expected.Select(value => value == 0), result.Point().Select(value => value == 0));
    }
}
