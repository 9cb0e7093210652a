using BfgsAdmm.Methods;
using BfgsAdmm.Network;

namespace BfgsAdmm.Tests.WideSweep;

/// <summary>
/// One generated problem for each thing that must not make a wide fit wrong or slow. Work is counted, not timed.
/// </summary>
public sealed class CliffTests
{
    private const int Words = 6000;

    [Theory]
    [InlineData(CurvatureKind.Auto, 1)]
    [InlineData(CurvatureKind.Limited, 3)]
    public void AQuadraticInTheYearForEachUnitIsResolved(CurvatureKind curvature, int agents)
    {
        var settings = new SolverSettings { Curvature = curvature, Graph = agents > 1 ? Graph.Ring(agents) : null };

        SolveResult raw = Fits.Solve(Quadratics(origin: 2000, step: 1), settings);

        Assert.Equal(SolveStatus.Converged, raw.Status);
        Assert.Equal(Fits.Solve(Quadratics(origin: 0.5, step: 1), new()).Objective, raw.Objective, 1e-9);
    }

    [Fact]
    public void AQuadraticInUnixTimeIsRightOrItsColumnsAreNamed()
    {
        SolveResult raw = Fits.Solve(Quadratics(origin: 1.7e9, step: 600), new SolverSettings());

        double error = raw.Objective - Fits.Solve(Quadratics(origin: 0.5, step: 1), new()).Objective;
        Assert.True(raw.Status == SolveStatus.Converged ? error < 1e-6 : raw.UnresolvedFeatures.Length == 3,
            $"{raw.Status} at {error}");
    }

    [Fact]
    public void AStartThatIsTheOptimumOfEqualColumnsHasConverged()
    {
        Rows rows = Rows.Dense((double[])[3, 3, 3, 3, 3, 3], 2, (double[])[1, 0, 1]);

        Assert.Equal(SolveStatus.Converged, Fits.Solve(Problem.FromRows(rows, Loss.Poisson), new()).Status);
    }

    [Fact]
    public void AFreeFeatureCostsLittleAndIsNamedIfItSeparatesRows()
    {
        Rows rows = Text(markedRows: 3);
        var lasso = new Penalty { L1 = 3e-4 };
        double[] weights = [.. Enumerable.Repeat(1.0, Words), 0];
        var settings = new SolverSettings { Curvature = CurvatureKind.Limited };

        SolveResult plain = Fits.Solve(Problem.FromRows(rows, Loss.Logistic, lasso), settings);
        SolveResult free =
            Fits.Solve(Problem.FromRows(rows, Loss.Logistic, lasso with { L1Weights = weights }), settings);

        Assert.Equal(SolveStatus.Converged, free.Status);
        Assert.Equal([Words], free.UnboundedFeatures.ToArray());
        Assert.InRange(free.GradientEvaluations, 1, 3 * plain.GradientEvaluations);
        Assert.True(free.Objective < plain.Objective);
    }

    [Fact]
    public void AgentsInOneProcessPayForNoNetwork()
    {
        Problem problem = Problem.FromRows(Text(), Loss.Logistic, new Penalty { L1 = 3e-4 });
        double[] last = new double[Words + 2];

        SolveResult one = Fits.Solve(problem, new SolverSettings());
        SolveResult many = Fits.Solve(problem, new() { Agents = 64 }, progress => progress.CopyAgentPoint(63, last));

        Assert.Equal(one.Objective, many.Objective, 1e-10);
        Assert.InRange(many.GradientEvaluations, 1, 1.2 * one.GradientEvaluations);
        Assert.InRange(many.BytesSent, 64 * many.Rounds, long.MaxValue);
        Assert.Contains(last, value => value != 0);
    }

    [Theory]
    [InlineData(40)]
    [InlineData(120)]
    public void AClosingProofAddsATenthAtMost(int rounds)
    {
        var problem = Problem.FromRows(Text(), Loss.Squared, new Penalty { L1 = 1e-5 });
        using Solver solver = Fits.NewSolver(problem, new() { MaxRounds = rounds, Curvature = CurvatureKind.Limited });
        long before = 0;

        SolveResult result = solver.Solve(_ => before = solver.Loop.Counts.Gradients);

        Assert.Equal(SolveStatus.MaxRounds, result.Status);
        Assert.InRange(result.GradientEvaluations - before, 1, 1 + (before / 10));
    }

    [Fact]
    public void ARequestToStopIsHeardWithinAHessianAndTheSolverGoesOnAfterIt()
    {
        var sample = Sample.Draw(new Random(1), Loss.Squared, 2100, 2000, density: 0.002);
        var problem = Problem.FromRows(sample.ToRows(Layout.Csr), Loss.Squared, new Penalty { L2 = 1e-3 });
        using var request = new CancellationTokenSource();
        void StopAtAHessian(PlanNote note) => (note.Plan.Move == Move.WholeStep ? request : null)?.Cancel();
        using Solver solver =
            Fits.NewSolver(problem, new() { Curvature = CurvatureKind.Dense, OnPlan = StopAtAHessian });

        SolveResult stopped = solver.Solve(null, request.Token), finished = solver.Solve();

        Assert.Equal((SolveStatus.Cancelled, 0, 0), (stopped.Status, stopped.Rounds, stopped.HessianEvaluations));
        Assert.Equal(SolveStatus.Converged, finished.Status);
        Assert.Equal(Fits.Solve(problem, new()).Objective, finished.Objective, 1e-9);
    }

    [Fact]
    public void WorkListensOnlyAfterItsAttentionSpan()
    {
        using var rig = new Rig();
        var meter = new WorkMeter(Communicator.Alone, rig.Team);
        meter.Listen(new CancellationToken(canceled: true));

        meter.Spend(0.6 * WorkMeter.Attention);

        Assert.Throws<InterruptedException>(() => meter.Spend(0.6 * WorkMeter.Attention));
    }

    // Every origin and step give the same least squares.
    private static Problem Quadratics(double origin, double step)
    {
        const int Units = 700, Times = 10;
        var random = new Random(1);
        int[] rows = [.. Enumerable.Range(0, Units * Times)];
        double[] labels = [.. rows.Select(
            row => Math.Sin(row / Times) * Math.Pow((row % Times) - 4, 2) / 10 + random.Between(-0.5, 0.5))];
        return Problem.FromRows(
            Rows.Sparse(
                rows.Append(rows.Length).Select(row => 3 * row).ToArray(),
                rows.SelectMany(row => Enumerable.Range(3 * (row / Times), 3)).ToArray(),
                rows.Select(row => origin + (step * (row % Times))).SelectMany(t => new[] { 1, t, t * t }).ToArray(),
                3 * Units,
                labels),
            Loss.Squared);
    }

    // Words by Zipf's law, and then a last feature that a few rows of one class hold.
    private static Rows Text(int markedRows = 0)
    {
        var random = new Random(1);
        int[][] table = [.. Enumerable.Range(0, 1500).Select(row => Enumerable.Range(0, 20)
            .Select(_ => (int)Math.Pow(Words, random.NextDouble()) - 1).Distinct().Order()
            .Concat(Enumerable.Repeat(Words, row < markedRows ? 1 : 0)).ToArray())];
        double[] labels = [.. table.Select(
            (row, i) => i < markedRows || row.Sum(j => (j % 3) - 1) + random.Between(-2, 2) > 0 ? 1.0 : 0)];
        int[] starts = new int[table.Length + 1], columns = [.. table.SelectMany(row => row)];
        for (int row = 0; row < table.Length; row++)
        {
            starts[row + 1] = starts[row] + table[row].Length;
        }

        return Rows.Sparse(starts, columns, Array.ConvertAll(columns, _ => 1.0), Words + 1, labels);
    }
}
