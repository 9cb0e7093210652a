namespace BfgsAdmm.Tests.Auto;

public sealed class CertificateTests
{
    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void ASmallGradientAlongCorrelatedColumnsIsNotConvergence(Method method)
    {
        // The labels follow the tiny difference of two columns, so the gradient is tiny long before the fit is good.
        var random = new Random(1);
        double[] common = random.Values(200), labels = random.Values(200);
        double[][] rows = [.. common.Zip(labels, (shared, y) => new[] { shared, shared + (4e-6 * y) })];
        var plain = new TableProblem(
            rows, [.. labels.Zip(common, (y, shared) => y + (3 * shared))], Loss.Squared, new Penalty(),
            Intercept: false);

        SolveResult result = Fits.Solve(
            plain.ToProblem(), new SolverSettings { Method = method, Agents = 2, MaxRounds = 300, Tolerance = 1e-4 });

        Assert.Equal(method == Method.Auto, result.Status == SolveStatus.Converged);
        Assert.Equal(method == Method.Auto, result.Objective < 1e-8);
    }

    [Theory]
    [InlineData(1e-8)]
    [InlineData(1e8)]
    public void TheUnitsOfTheDataDoNotChangeTheSolve(double unit)
    {
        TableProblem plain = HardProblem.Draw(3, Hardship.None, Loss.Squared).Plain with
        {
            Penalty = new Penalty { L1 = 0.05 },
            Intercept = true,
        };
        TableProblem rescaled = plain with
        {
            Rows = [.. plain.Rows.Select(row => row.Select(value => value * unit).ToArray())],
            Labels = [.. plain.Labels.Select(y => y / unit)],
        };
        var settings = new SolverSettings { Graph = Graph.Ring(4) };

        SolveResult expected = Fits.Solve(plain.ToProblem(), settings),
            actual = Fits.Solve(rescaled.ToProblem(), settings);

        Assert.Equal((SolveStatus.Converged, expected.Rounds), (actual.Status, actual.Rounds));
        Assert.Equal(expected.Objective, actual.Objective * unit * unit, 1e-9);
    }

    [Fact]
    public void ALargeOffsetInTheLabelsDoesNotHideTheCoefficients()
    {
        TableProblem plain = HardProblem.Draw(4, Hardship.None, Loss.Squared).Plain with
        {
            Penalty = new Penalty { L1 = 0.01 },
            Intercept = true,
        };
        var settings = new SolverSettings { Method = Method.Paper, Graph = Graph.Ring(4) };

        SolveResult shifted =
            Fits.Solve((plain with { Labels = [.. plain.Labels.Select(y => y + 1e4)] }).ToProblem(), settings);

        Assert.Equal(SolveStatus.Converged, shifted.Status);
        Assert.Equal(plain.Minimiser()[..^1], shifted.Coefficients.ToArray(), (a, b) => Math.Abs(a - b) < 1e-4);
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(8, false)]
    [InlineData(8, true)]
    public void SeparableDataHasNoFiniteOptimumUntilItIsPenalised(int agents, bool overGraph)
    {
        double[][] rows = new Random(2).Table(300, 5);
        var plain = new TableProblem(
            rows, [.. rows.Select(row => row[0] - row[1] > 0.1 ? 1.0 : 0)], Loss.Logistic, new Penalty(),
            Intercept: true);
        var settings = new SolverSettings { Agents = agents, Graph = overGraph ? Graph.Ring(agents) : null };

        SolveResult free = Fits.Solve(plain.ToProblem(), settings);

        Assert.Equal(SolveStatus.NoFiniteOptimum, free.Status);
        Assert.Contains("penalty", free.Hint, StringComparison.Ordinal);
        Assert.All(Enumerable.Range(0, rows.Length),
            row => Assert.Equal(plain.Labels[row] == 1, plain.Prediction(row, plain.PointOf(free)) > 0));
        TableProblem penalised = plain with { Penalty = new Penalty { L1 = 1e-9 } };
        HardProblemTests.AssertSolved(
            new HardProblem(penalised, penalised.ToProblem(), settings, "barely penalised"), penalised.ToProblem(),
            settings);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ZerosAreExact(bool overGraph)
    {
        TableProblem plain =
            HardProblem.Draw(11, Hardship.None, Loss.Logistic).Plain with { Penalty = new Penalty { L1 = 0.03 } };

        SolveResult result =
            Fits.Solve(plain.ToProblem(), new SolverSettings { Agents = 6, Graph = overGraph ? Graph.Grid(6) : null });

        bool[] zeros = [.. plain.Minimiser().Take(plain.Features).Select(value => Math.Abs(value) < 1e-8)];
        Assert.Equal(2, zeros.Distinct().Count());
        Assert.Equal(zeros, result.Coefficients.ToArray().Select(value => value == 0));
    }

    [Fact]
    public void AHugeL1LeavesTheLogOddsAlone()
    {
        var hard = HardProblem.Draw(1, Hardship.HugeL1, Loss.Logistic);

        SolveResult result = Fits.Solve(hard.Problem, hard.Settings);

        double share = hard.Plain.Labels.Average();
        Assert.All(result.Coefficients.ToArray(), value => Assert.Equal(0, value));
        Assert.Equal(Math.Log(share / (1 - share)), result.Intercept, 1e-4);
    }

    [Fact]
    public void AToleranceBelowRoundingErrorStallsWithAHint()
    {
        var hard = HardProblem.Draw(2, Hardship.None, Loss.Logistic);

        SolveResult result = Fits.Solve(hard.Problem, hard.Settings with { Tolerance = 1e-30 });

        Assert.Equal(SolveStatus.Stalled, result.Status);
        Assert.NotNull(result.Hint);
        Assert.InRange(hard.Plain.RelativeError(result), -1e-9, 1e-12);
    }

    [Fact]
    public void AWrongGradientIsNeverCalledConverged()
    {
        SolveResult result =
            Fits.Solve(Problem.FromLosses(1, [new Function(x => (x * x / 2, x - 1))]), new SolverSettings());
        Assert.Equal(SolveStatus.Stalled, result.Status);
    }

    [Fact]
    public void AnUnboundedLossIsNeverCalledConverged()
    {
        SolveResult result =
            Fits.Solve(Problem.FromLosses(1, [new Function(x => (-x, -1))]), new SolverSettings { MaxRounds = 300 });
        Assert.Equal(SolveStatus.MaxRounds, result.Status);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ItRecoversWhereNewtonsMethodDiverges(bool overGraph)
    {
        // √(1 + (x − c)²) is nearly flat at the start, and the first model's minimum is thousands away.
        static Function Hyperbola(double centre) =>
            new(x => (double.Hypot(1, x - centre), (x - centre) / double.Hypot(1, x - centre)));

        SolveResult result = Fits.Solve(
            Problem.FromLosses(1, [Hyperbola(20), Hyperbola(30), Hyperbola(40)]),
            new SolverSettings { Graph = overGraph ? Graph.Star(3) : null });

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(30, result.Coefficients.Span[0], 1e-3);
    }

    [Fact]
    public void StepsThatAreTooLongEndAsDivergedWithAFinitePoint()
    {
        var hard = HardProblem.Draw(1, Hardship.None, Loss.Squared);

        SolveResult result = Fits.Solve(
            hard.Problem, new SolverSettings { Method = Method.FirstOrder, Mu1 = 1e4, Mu2 = 1e4, Epsilon = 1e-4 });

        Assert.Equal(SolveStatus.Diverged, result.Status);
        Assert.Equal(hard.Plain.Objective(hard.Plain.PointOf(result)), result.Objective, 1e-9 * result.Objective);
    }

    private sealed class Function(Func<double, (double Value, double Slope)> at) : ILocalLoss
    {
        public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
        {
            (double value, gradient[0]) = at(x[0]);
            return value;
        }
    }
}
