using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Solving;

namespace BfgsAdmm.Tests;

/// <summary>The metrics that are built from the rows themselves, against the inverse of the plain Hessian.</summary>
public sealed class RowsMetricTests
{
    [SeededProperty(MaxTest = 40)]
    public void ASparseMetricOfShortRowsIsTheHessianOnItsFace(Random random)
    {
        using var rig = new Rig();
        var sample = Sample.Draw(random, Loss.Squared, 150, random.Next(5, 40), density: 0.05);
        foreach (double[] row in sample.Table)
        {
            // A unit: two columns that the same rows hold.
            row[1] = row[0] == 0 ? 0 : random.Between(1, 2);
        }

        Setup setup = SetUp(rig, sample, agents: random.Next(1, 5));
        double[] stiffness = [.. random.Values(sample.Features, 1e-6, 1e-2)
            .Select(value => random.Next(6) == 0 ? double.PositiveInfinity : value)];
        int[] face = [.. Enumerable.Range(0, sample.Features).Where(j => double.IsFinite(stiffness[j]))];
        double[] q = random.Values(sample.Features), solved = new double[q.Length], expected = new double[q.Length];
        Mat hessian = Hessian(sample);
        Vec onFace = (hessian.Among(face) + Mat.Build.DenseOfDiagonalArray(Loops.Pick(stiffness, face)))
            .Solve(Loops.Pick(q, face).AsVector());
        Array.ForEach(face, j => expected[j] = onFace[Array.IndexOf(face, j)]);
        var metric = new SparseMetric(rig.Arena, setup.Parts.Links.Value, setup.Parts.Columns);

        metric.Build(SiteOf(setup), hessian.Diagonal().ToArray(), stiffness);
        metric.Solve(q, solved);

        Assert.True(setup.Parts.Links.Value.IsExact);
        Close.Equal(expected, solved, 1e-7, "The solution");
    }

    [SeededProperty(MaxTest = 40)]
    public void CoupledClassesMakeItTheMultinomialHessian(Random random)
    {
        using var rig = new Rig();
        int classes = random.Next(3, 6);
        var sample = Sample.Draw(random, Loss.Squared, 150, random.Next(5, 30), density: 0.05) with
        {
            Loss = Loss.Multinomial,
            Labels = [.. Enumerable.Range(0, 150).Select(row => (double)(row % classes))],
        };
        Array.ForEach(sample.Table, row => row[1] = row[0] == 0 ? 0 : random.Between(1, 2));
        Setup setup = SetUp(rig, sample, agents: random.Next(1, 5));
        Mat atEvenOdds = (Mat.Build.DenseIdentity(classes) - (1.0 / classes)) / classes;
        Mat hessian = Hessian(sample).KroneckerProduct(atEvenOdds);
        double[] stiffness = random.Values(hessian.RowCount, 1e-4, 1e-2), q = random.Values(hessian.RowCount);
        Vec expected = (hessian + Mat.Build.DenseOfDiagonalArray(stiffness)).Solve(q.AsVector());
        var metric = new SparseMetric(rig.Arena, setup.Parts.Links.Value, setup.Parts.Columns);
        setup.Parts.Links.Value.Prepare();

        double least = metric.MeasureCoupling().Work;
        metric.Build(SiteOf(setup), hessian.Diagonal().ToArray(), stiffness, couplingWork: 100 * least);
        metric.Solve(q, q);

        Assert.True(metric.CouplesClasses);
        Close.AtMost((q.AsVector() - expected).L2Norm(), 1e-6 * expected.L2Norm(), "The error");
    }

    [SeededProperty(MaxTest = 40)]
    public void AMetricOfFewRowsIsTheHessian(Random random)
    {
        using var rig = new Rig();
        var sample = Sample.Draw(random, Loss.Squared, random.Next(2, 30), 80, density: random.Between(0.05, 0.6));
        Setup setup = SetUp(rig, sample, agents: 1);
        double[] stiffness = random.Values(sample.Features, 1e-5, 1e-4), q = random.Values(sample.Features);
        Mat hessian = Hessian(sample);
        Vec expected = (hessian + Mat.Build.DenseOfDiagonalArray(stiffness)).Solve(q.AsVector());
        var metric = new RowMetric(rig.Arena, TestBlas.Algebra, rig.Team, setup.Parts.Links.Value, outputs: 1);
        setup.Parts.Links.Value.Prepare();

        metric.Index();
        metric.Choose(SiteOf(setup), hessian.Diagonal().ToArray(), stiffness);
        Assert.True(metric.Factor());
        metric.Solve(q);

        Close.AtMost((q.AsVector() - expected).L2Norm(), 1e-4 * expected.L2Norm(), "The error");
    }

    private static Setup SetUp(Rig rig, Sample sample, int agents) => rig.SetUp(
        Problem.FromRows(sample.ToRows(Layout.Csr), sample.Loss, null, intercept: false),
        new SolverSettings { Agents = agents });

    private static HessianSite SiteOf(Setup setup) => new(setup.Parts.Space, setup.Incumbent.Anchor);

    private static Mat Hessian(Sample sample)
    {
        Mat rows = Mat.Build.DenseOfRowArrays(sample.Table);
        return rows.TransposeThisAndMultiply(Mat.Build.DenseOfDiagonalArray(sample.Weights) * rows)
            / sample.Weights.Sum();
    }
}
