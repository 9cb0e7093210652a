using System.Runtime.CompilerServices;

namespace BfgsAdmm.Tests.Oracle;

/// <summary>
/// The objective with its sums in <see cref="Twofold"/> precision, so that nearly dependent columns cost no digits.
/// </summary>
internal sealed class ExactObjective
{
    private readonly Loss loss;
    private readonly int outputs;
    private readonly Observation[] rows;

    public ExactObjective(ExactProblem problem)
    {
        (loss, outputs) = (problem.Loss, problem.Outputs);
        double total = problem.Rows.Sum(row => row.Weight);
        rows = [.. problem.Rows.Where(row => row.Weight > 0).Select(row => row with
        {
            Columns = problem.Intercept ? [.. row.Columns, problem.Features] : row.Columns,
            Values = problem.Intercept ? [.. row.Values, 1] : row.Values,
            Weight = row.Weight / total,
        })];
        Dimension = (problem.Features + (problem.Intercept ? 1 : 0)) * outputs;
        Penalty = new ExactPenalty(problem.Penalty, problem.Features, outputs);
    }

    public int Dimension { get; }

    public ExactPenalty Penalty { get; }

    /// <inheritdoc cref="ExactPenalty.Barriers"/>
    public int Barriers => Penalty.Barriers + (loss == Loss.SquaredHinge || loss.Delta is not null ? 2 : 0);

    public Twofold Value(double[] x) => Evaluate([.. x.Select(value => (Twofold)value)], 0);

    public EnvelopeMatrix NewHessian()
    {
        int[] first = [.. Enumerable.Range(0, Dimension)];
        IEnumerable<int[]> ofRows =
            rows.Select(row => row.Columns.SelectMany(j => Enumerable.Range(j * outputs, outputs)).ToArray());
        foreach (int[] coupled in ofRows.Concat(Penalty.Norms.Select(norm => norm.Members)))
        {
            Array.ForEach(coupled, i => first[i] = Math.Min(first[i], coupled[0]));
        }

        return new EnvelopeMatrix(first);
    }

    /// <summary>The value at barrier weight μ. The derivatives are added to what is given.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Twofold Evaluate(Twofold[] x, double mu, Twofold[]? gradient = null, EnvelopeMatrix? hessian = null)
    {
        Twofold sum = Penalty.Evaluate(x, mu, gradient, hessian);
        var z = new Twofold[outputs];
        var slopes = new Twofold[outputs];
        var curvatures = new Twofold[outputs, outputs];
        foreach (Observation row in rows)
        {
            Array.Fill(z, row.Offset);
            for (int entry = 0; entry < row.Columns.Length; entry++)
            {
                for (int c = 0; c < outputs; c++)
                {
                    z[c] += x[(row.Columns[entry] * outputs) + c] * row.Values[entry];
                }
            }

            double value;
            if (outputs == 1)
            {
                (value, slopes[0], curvatures[0, 0]) = ExactLoss.Of(loss, row.Label, z[0], mu);
            }
            else
            {
                value = ExactLoss.Multinomial((int)row.Label, z, slopes, curvatures);
            }

            sum += row.Weight * value;
            if (hessian is not null)
            {
                AddDerivatives(row, slopes, curvatures, gradient!, hessian);
            }
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddDerivatives(
        Observation row, Twofold[] slopes, Twofold[,] curvatures, Twofold[] gradient, EnvelopeMatrix hessian)
    {
        for (int a = 0; a < row.Columns.Length; a++)
        {
            for (int c = 0; c < outputs; c++)
            {
                int i = (row.Columns[a] * outputs) + c;
                gradient[i] += row.Weight * slopes[c] * row.Values[a];
                for (int d = 0; d < outputs; d++)
                {
                    Twofold weighted = row.Weight * curvatures[c, d] * row.Values[a];
                    for (int b = 0; b < (d <= c ? a + 1 : a); b++)
                    {
                        hessian[i, (row.Columns[b] * outputs) + d] += weighted * row.Values[b];
                    }
                }
            }
        }
    }
}
