using BfgsAdmm.Tests.Oracle;
using MathNet.Numerics.LinearAlgebra;

namespace BfgsAdmm.Tests.Auto;

/// <summary>A data problem in plain arrays, with its objective written out apart from the product's.</summary>
internal sealed record TableProblem(double[][] Rows, double[] Labels, Loss Loss, Penalty Penalty, bool Intercept)
{
    public double[] Weights { get; init; } = [];

    public int Features => Rows[0].Length;

    public int Dimension => Features + (Intercept ? 1 : 0);

    public Matrix<double> Design() =>
        Matrix<double>.Build.Dense(Rows.Length, Dimension, (i, j) => j < Features ? Rows[i][j] : 1);

    public double Share(int row) => Weights.Length == 0 ? 1.0 / Rows.Length : Weights[row] / Weights.Sum();

    /// <summary>
    /// A row's loss and its two derivatives in z. Classes are 0 and 1, and Huber's straight pieces keep a trace of
    /// curvature.
    /// </summary>
    public (double Value, double Slope, double Curvature) RowLoss(double y, double z)
    {
        if (Loss == Loss.Squared)
        {
            return ((z - y) * (z - y) / 2, z - y, 1);
        }

        if (Loss == Loss.Poisson)
        {
            return (Math.Exp(z) - (y * z), Math.Exp(z) - y, Math.Exp(z));
        }

        if (Loss.Delta is double delta)
        {
            double size = Math.Abs(z - y);
            return size <= delta
                ? (size * size / 2, z - y, 1)
                : (delta * (size - (delta / 2)), delta * Math.Sign(z - y), 1e-6 * delta / size);
        }

        double sign = (2 * y) - 1, margin = sign * z, e = Math.Exp(-Math.Abs(margin));
        if (Loss == Loss.SquaredHinge)
        {
            return margin < 1 ? ((1 - margin) * (1 - margin), -2 * sign * (1 - margin), 2) : (0, 0, 0);
        }

        return (Math.Max(-margin, 0) + (e < 1e-8 ? e : Math.Log(1 + e)), -sign * (margin < 0 ? 1 : e) / (1 + e),
            e / ((1 + e) * (1 + e)));
    }

    public double Prediction(int row, IList<double> x)
    {
        double z = Intercept ? x[Features] : 0;
        for (int j = 0; j < Features; j++)
        {
            z += Rows[row][j] * x[j];
        }

        return z;
    }

    public double MeanLoss(IList<double> x) =>
        Enumerable.Range(0, Rows.Length).Sum(row => Share(row) * RowLoss(Labels[row], Prediction(row, x)).Value);

    public double Objective(IList<double> x) =>
        MeanLoss(x)
        + Enumerable.Range(0, Features).Sum(j => (L1Of(j) * Math.Abs(x[j])) + (Penalty.L2 * x[j] * x[j] / 2))
        + Groups().Sum(members => Penalty.GroupLasso * Math.Sqrt(members.Length * members.Sum(j => x[j] * x[j])));

    public double L1Of(int feature) => Penalty.L1 * (Penalty.L1Weights.IsEmpty ? 1 : Penalty.L1Weights.Span[feature]);

    public IEnumerable<int[]> Groups() =>
        Penalty.Groups.ToArray().Index().Where(each => each.Item >= 0).GroupBy(each => each.Item, each => each.Index)
            .Select(members => members.ToArray());

    public (double Lower, double Upper) BoundsOf(int feature) =>
        (Penalty.Lower.IsEmpty ? double.NegativeInfinity : Penalty.Lower.Span[feature],
            Penalty.Upper.IsEmpty ? double.PositiveInfinity : Penalty.Upper.Span[feature]);

    public double[] PointOf(SolveResult result) =>
        [.. result.Coefficients.Span, .. Intercept ? [result.Intercept] : Array.Empty<double>()];

    public double[] Minimiser() => new ExactSolution(Exact()).Point;

    /// <summary>The result's gap over the <see cref="ExactSolution.Yardstick"/>.</summary>
    public double RelativeError(SolveResult result) => new ExactSolution(Exact()).RelativeError(result);

    public ExactProblem Exact() => new(
        [.. Rows.Select(
            (row, i) => Observation.Of(row) with { Label = Labels[i], Weight = Weights.Length > 0 ? Weights[i] : 1 })],
        Features, Loss, Penalty, Intercept);

    public Rows View(IEnumerable<int> picked, bool sparse) =>
        new Sample(Loss, Features, Rows, Labels, Weights.Length > 0 ? Weights : [.. Labels.Select(_ => 1.0)])
            .Take([.. picked]).ToRows(sparse ? Layout.Csr : Layout.RowMajor);

    public Problem ToProblem() =>
        Problem.FromRows(View(Enumerable.Range(0, Rows.Length), sparse: false), Loss, Penalty, Intercept);
}
