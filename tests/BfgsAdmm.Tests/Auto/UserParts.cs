namespace BfgsAdmm.Tests.Auto;

/// <summary>Some rows of a problem as a user would write them: a value and a gradient, nothing more.</summary>
internal sealed class GradientOnlyLoss(TableProblem problem, int firstRow, int endRow) : ILocalLoss
{
    /// <summary>The problem with the user's losses on contiguous shards. The intercept must be off.</summary>
    public static Problem Split(TableProblem problem, int agents, IRegularizer regularizer) => Problem.FromLosses(
        problem.Features,
        [.. Enumerable.Range(0, agents).Select(i =>
            new GradientOnlyLoss(problem, problem.Rows.Length * i / agents, problem.Rows.Length * (i + 1) / agents))],
        regularizer);

    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        double sum = 0;
        double[] point = x.ToArray();
        for (int row = firstRow; row < endRow; row++)
        {
            (double value, double slope, _) = problem.RowLoss(problem.Labels[row], problem.Prediction(row, point));
            sum += problem.Share(row) * value;
            for (int j = 0; j < x.Length; j++)
            {
                gradient[j] += problem.Share(row) * slope * problem.Rows[row][j];
            }
        }

        return sum;
    }
}

/// <summary>Hides all of a penalty but its value and its Euclidean prox.</summary>
internal sealed class ProxOnly(IRegularizer inner) : IRegularizer
{
    public double Value(ReadOnlySpan<double> x) => inner.Value(x);

    public void Prox(Span<double> x, double stepSize) => inner.Prox(x, stepSize);
}
