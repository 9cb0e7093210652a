using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests.Auto;

[Collection(nameof(RunsAlone))]
public sealed class LargeProblemTests
{
    private const int Features = 1_000_000, Count = 4000, RowLength = 20;

    [Theory]
    [InlineData(2e-4, 0)]
    [InlineData(0, 1e-3)]
    public void AMillionSparseFeaturesNeedMemoryInProportion(double l1, double l2)
    {
        var random = new Random(1);
        int[][] table = [.. Enumerable.Range(0, Count).Select(_ => Enumerable.Range(0, RowLength)
            .Select(_ => (int)Math.Pow(Features, random.NextDouble()) - 1).Distinct().Order().ToArray())];
        double[] labels = [.. table.Select(row => row.Sum(j => (j % 3) - 1) + random.Between(-2, 2) > 0 ? 1.0 : 0)];
        int[] columns = [.. table.SelectMany(row => row)], starts = new int[Count + 1];
        for (int row = 0; row < Count; row++)
        {
            starts[row + 1] = starts[row] + table[row].Length;
        }

        Rows rows = Rows.Sparse(starts, columns, Array.ConvertAll(columns, _ => 1.0), Features, labels);
        long before = NativePool.PeakBytes = NativePool.RentedBytes;

        SolveResult result = Fits.Solve(
            Problem.FromRows(rows, Loss.Logistic, new Penalty { L1 = l1, L2 = l2 }, intercept: false),
            new SolverSettings { Agents = 2 });

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(NativePool.PeakBytes - before, 0, 40L * sizeof(double) * Features);
        double[] x = result.Coefficients.ToArray(), gradient = Array.ConvertAll(x, value => l2 * value);
        for (int row = 0; row < Count; row++)
        {
            double slope = (1 / (1 + Math.Exp(-table[row].Sum(j => x[j])))) - labels[row];
            Array.ForEach(table[row], j => gradient[j] += slope / Count);
        }

        Assert.InRange(x.Zip(
            gradient, (value, slope) => value == 0 ? Math.Abs(slope) - l1 : Math.Abs(slope + (l1 * Math.Sign(value))))
            .Max(),
            0, 3e-6);
    }

    [Fact]
    public void ASmallBudgetSwitchesToLimitedCurvatureUnlessOverridden()
    {
        Problem problem = Problem.FromRows(
            Sample.Draw(new Random(1), Loss.Logistic, 300, 400).ToRows(), Loss.Logistic, new Penalty { L2 = 0.1 });
        const long OneMatrix = 400 * 400 * sizeof(double);
        (long Bytes, double Objective) Run(CurvatureKind kind)
        {
            long before = NativePool.PeakBytes = NativePool.RentedBytes;
            SolveResult result = Fits.Solve(problem, new SolverSettings { MemoryBudget = OneMatrix, Curvature = kind });
            Assert.Equal(SolveStatus.Converged, result.Status);
            return (NativePool.PeakBytes - before, result.Objective);
        }

        var (limited, dense) = (Run(CurvatureKind.Auto), Run(CurvatureKind.Dense));

        Assert.InRange(limited.Bytes, 0, 2 * OneMatrix);
        Assert.InRange(dense.Bytes, 4 * OneMatrix, long.MaxValue);
        Assert.Equal(dense.Objective, limited.Objective, 1e-9);
    }

    [Fact]
    public void ThePaperMethodIsRefusedBeyondTheBudgetUntilLimitedIsChosen()
    {
        var settings = new SolverSettings { Method = Method.Paper, MemoryBudget = 1, Agents = Fits.Agents };
        Assert.Contains(
            "memory budget", Assert.Throws<BadInputException>(() => Fits.Solve(Fits.Logistic(), settings)).Message,
            StringComparison.Ordinal);
        Assert.Equal(
            Fits.Solve(Fits.Logistic(), new SolverSettings()).Objective,
            Fits.Solve(Fits.Logistic(), settings with { Curvature = CurvatureKind.Limited }).Objective, 1e-9);
    }

    [Fact]
    public void AUsersLossWithManyCoordinatesNeedsNoMatrix()
    {
        Sample sample = Sample.Draw(new Random(2), Loss.Logistic, 60, 700, density: 0.05);
        var plain = new TableProblem(
            sample.Table, sample.Labels, Loss.Logistic, new Penalty { L1 = 1e-3, L2 = 1e-3 }, Intercept: false);

        SolveResult result =
            Fits.Solve(GradientOnlyLoss.Split(plain, 2, new ProxOnly(plain.Penalty)), new SolverSettings());

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(result.GradientEvaluations, 1, 700);
        Assert.Equal(Fits.Solve(plain.ToProblem(), new SolverSettings()).Objective, result.Objective, 1e-9);
    }

    [Fact]
    public void AUsersHessianIsNotAskedForWhenItsSquareWouldNotFit()
    {
        SolveResult result = Fits.Solve(
            Problem.FromLosses(200_000, [new FirstCoordinate()], new Penalty { L1 = 1 }), new SolverSettings());
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(2, result.Coefficients.ToArray().Sum(Math.Abs), 1e-5);
    }

    [Fact]
    public void AProxThatCouplesCoordinatesIsNotSplitByScale()
    {
        // Over a ball, the nearest point in the data's metric has its gradient pointing at the centre.
        var plain = new TableProblem([[100, 0], [0, 1]], [300, 3], Loss.Squared, new Penalty(), Intercept: false);

        SolveResult result = Fits.Solve(
            Problem.FromRows(plain.View([0, 1], sparse: false), Loss.Squared, new UnitBall(), intercept: false),
            new SolverSettings { Tolerance = 1e-8 });

        (double x, double y) = (result.Coefficients.Span[0], result.Coefficients.Span[1]);
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(1, double.Hypot(x, y), 1e-12);
        Assert.Equal(1, 100 * ((100 * x) - 300) / x / ((y - 3) / y), 1e-4);
    }

    // ½‖x − 3e₀‖².
    private sealed class FirstCoordinate : ILocalHessian
    {
        public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
        {
            x.CopyTo(gradient);
            gradient[0] -= 3;
            return Loops.Dot(gradient.ToArray(), gradient.ToArray()) / 2;
        }

        public void Hessian(ReadOnlySpan<double> x, Span<double> hessian) => Assert.Fail("The Hessian was asked for.");
    }

    private sealed class UnitBall : IRegularizer
    {
        public double Value(ReadOnlySpan<double> x) => 0;

        public void Prox(Span<double> x, double stepSize)
        {
            double length = Math.Max(double.Hypot(x[0], x[1]), 1);
            (x[0], x[1]) = (x[0] / length, x[1] / length);
        }
    }
}
