using BfgsAdmm.Evaluation;
using BfgsAdmm.Methods;
using BfgsAdmm.Solving;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Tests;

/// <summary>The certificate changes nothing of the model that a method offers, unless it is lent.</summary>
public sealed class OfferedModelTests
{
    [Fact]
    public void AWholeHessianIsRefinedOnlyInTheCertificatesCopy()
    {
        using var rig = new Rig();
        var random = new Random(1);
        Mat table = random.NearlyDependent(6, 1e-9, out _);
        Rows rows = Rows.Dense(table.ToRowMajorArray(), 6, random.Values(table.RowCount));
        Setup setup = rig.SetUp(Problem.FromRows(rows, Loss.Squared), new SolverSettings { Tolerance = 2 });
        var offered = new QuadraticModel(setup.Parts);
        offered.BuildWhole(setup.Incumbent.Anchor);
        offered.Metric.Damp(0.25);

        AssertUntouched(setup, offered);

        Assert.True(setup.Certificate.Model.Metric.IsRefined);
    }

    [Fact]
    public void ASplitMetricKeepsItsBlockWhenTheCertificateChoosesAnother()
    {
        using var rig = new Rig();
        var random = new Random(1);
        Mat table = random.NearlyDependent(8, 1e-3, out int[] involved);
        table = table.MapIndexed((_, j, value) => involved.Contains(j) ? 100 * value : value);
        Rows rows = Rows.Dense(table.ToRowMajorArray(), 8, random.Values(table.RowCount));
        Setup setup = rig.SetUp(
            Problem.FromRows(rows, Loss.Squared, new Penalty { L2 = 0.01 }),
            new SolverSettings { Tolerance = 0.9, Curvature = CurvatureKind.Limited });
        Rig.Survey(setup, Fits.Solve(Problem.FromRows(rows, Loss.Squared, new Penalty { L2 = 1 }), new()).Point());
        var offered = new QuadraticModel(setup.Parts);
        offered.BuildLimited(setup.Incumbent.Anchor, Certificate.CurvatureFloor, share: 1e-3);

        AssertUntouched(setup, offered);

        Assert.Equal(
            (4, 9), (offered.FirstMatrix.Positions.Length, setup.Certificate.Model.FirstMatrix.Positions.Length));
    }

    [Fact]
    public void ALargeHessianIsLentToTheProof()
    {
        var texts = Ranks.Texts.Draw(new Random(1), Loss.Logistic, count: 4000, features: 4000, length: 10);
        var problem = Problem.FromRows(texts.Share(), Loss.Logistic, new Penalty { L1 = 2.5e-5, L2 = 1e-4 });
        using Solver solver = Fits.NewSolver(problem, new SolverSettings { Curvature = CurvatureKind.Dense });

        SolveResult result = solver.Solve();

        Assert.Same(Rig.ModelOf(solver), solver.Setup.Certificate.Model);
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(
            Fits.Solve(problem, new() { Curvature = CurvatureKind.Limited }).Objective, result.Objective, 1e-9);
    }

    [Fact]
    public void TrimmingKeepsOnlyWhatCanStillMove()
    {
        var texts = Ranks.Texts.Draw(new Random(1), Loss.Logistic);
        var problem = Problem.FromRows(texts.Share(), Loss.Logistic, new Penalty { L1 = 1e-3 });
        double[] optimum = Fits.Solve(problem, new() { Tolerance = 1e-8 }).Point();
        int[] nonZeros = [.. Enumerable.Range(0, optimum.Length).Where(j => optimum[j] != 0)];
        using var rig = new Rig();
        Setup setup = rig.SetUp(problem, new());
        Subspace space = setup.Incumbent.Space;

        FeatureSelector.Trim(space, setup.Incumbent.Anchor);
        Assert.True(space.IsAll);

        FeatureSelector.Trim(space, Rig.Survey(setup, optimum));
        Assert.Equal(nonZeros, space.Coordinates.ToArray());
    }

    private static void AssertUntouched(Setup setup, QuadraticModel offered)
    {
        EvaluatedPoint point = setup.Incumbent.Anchor;
        double[] before = Contents(offered, point);
        foreach (Scrutiny scrutiny in Enum.GetValues<Scrutiny>())
        {
            setup.Certificate.Assess(point, scrutiny, offered);
            Assert.Equal(before, Contents(offered, point));
        }
    }

    private static double[] Contents(QuadraticModel model, EvaluatedPoint point)
    {
        SplitMetric metric = model.FirstMatrix;
        return
        [
            model.Metric.BuiltAt, (int)model.Metric.Kind, model.Metric.IsRefined ? 1 : 0,
            model.Metric.IsAt(point) ? 1 : 0,
            model.Space.Version, metric.BlockSpace.Version, metric.BlockSpace.Size, metric.Block.Version,
            .. metric.Diagonal, .. metric.Block.Damping, .. metric.Positions, .. point.X, .. point.Gradient,
            .. Enumerable.Range(0, metric.Block.Order).SelectMany(row => metric.Block.Matrix.Entries(row).ToArray()),
        ];
    }
}
