using BfgsAdmm.Numerics;

namespace BfgsAdmm.Regression.Cases;

/// <summary>
/// A logistic (labels ±1) or squared loss with l1, l2 and group terms, in plain code of its own.
/// </summary>
internal sealed class PlainObjective(Rows rows, Loss loss, Penalty penalty)
{
    private readonly bool isLogistic = loss == Loss.Logistic;

    public double AtZero => Value(new Fit(new double[rows.Features]));

    public double Value(Fit fit)
    {
        double sum = 0;
        for (int row = 0; row < rows.Count; row++)
        {
            double score = rows.Score(fit, row), label = rows.Labels.Span[row];
            sum += isLogistic
                ? Math.Max(-label * score, 0) + Math.Log(1 + Math.Exp(-Math.Abs(score)))
                : (score - label) * (score - label) / 2;
        }

        double[] x = fit.Coefficients;
        return (sum / rows.Count) + (penalty.L1 * x.Sum(Math.Abs)) + (penalty.L2 / 2 * x.Sum(value => value * value))
            + Groups().Sum(group => WeightOf(group) * Norm(group.Select(j => x[j])));
    }

    /// <summary>(F(x) − F*) / (F(0) − F*). A fit below F* shows that F* is wrong.</summary>
    public double RelativeError(Fit fit, double optimum) => RelativeError(Value(fit), AtZero, optimum);

    public static double RelativeError(double value, double atZero, double optimum)
    {
        double error = (value - optimum) / (atZero - optimum);
        return error < -Case.WantedError / 100
            ? throw new NotMeasuredException($"a fit is {-error:0.0e0} below the supposed optimum")
            : error;
    }

    /// <summary>The value at a tight solve's result, once that has passed the optimality conditions.</summary>
    public double OptimumAt(Fit fit, bool intercept, double mostViolation)
    {
        (double[] gradient, double interceptSlope) = Gradient(fit);
        double[] x = fit.Coefficients;
        double OfFeature(int j) =>
            x[j] == 0 ? Math.Abs(gradient[j]) - penalty.L1 : Math.Abs(gradient[j] + Math.CopySign(penalty.L1, x[j]));
        double OfGroup(int[] group) => Norm(group.Select(j => x[j])) is double length and > 0
            ? Norm(group.Select(j => gradient[j] + (WeightOf(group) * x[j] / length)))
            : Norm(group.Select(j => gradient[j])) - WeightOf(group);

        // No case has groups and an l1 term together.
        double worst = penalty.Groups.IsEmpty ? Enumerable.Range(0, x.Length).Max(OfFeature) : Groups().Max(OfGroup);
        worst = Math.Max(worst, intercept ? Math.Abs(interceptSlope) : 0);
        return worst <= mostViolation
            ? Value(fit)
            : throw new NotMeasuredException($"the tight solve violates the optimality conditions by {worst:0.0e0}");
    }

    /// <summary>The least weight of the group term at which zero is optimal, without an intercept.</summary>
    public double ZeroingGroupLasso()
    {
        double[] gradient = Gradient(new Fit(new double[rows.Features])).Features;
        return Groups().Max(group => Norm(group.Select(j => gradient[j])) / Math.Sqrt(group.Length));
    }

    private static double Norm(IEnumerable<double> values) => Math.Sqrt(values.Sum(value => value * value));

    private double WeightOf(int[] group) => penalty.GroupLasso * Math.Sqrt(group.Length);

    private IEnumerable<int[]> Groups() =>
        Enumerable.Range(0, penalty.Groups.Length).GroupBy(j => penalty.Groups.Span[j])
            .Select(group => group.ToArray());

    /// <summary>Of the loss and the l2 term.</summary>
    private (double[] Features, double Intercept) Gradient(Fit fit)
    {
        double[] gradient = Array.ConvertAll(fit.Coefficients, value => penalty.L2 * value);
        double interceptSlope = 0;
        for (int row = 0; row < rows.Count; row++)
        {
            double score = rows.Score(fit, row), label = rows.Labels.Span[row];
            double slope = (isLogistic ? -label / (1 + Math.Exp(label * score)) : score - label) / rows.Count;
            interceptSlope += slope;
            rows.AddTo(gradient, row, slope);
        }

        return (gradient, interceptSlope);
    }
}

internal static unsafe class PlainRows
{
    public static void AddTo(this Rows rows, double[] sums, int row, double factor)
    {
        using var reader = new RowReader(rows.Store);
        RowEntries entries = reader.Read(row);
        for (int at = 0; at < entries.Length; at++)
        {
            sums[entries.ColumnAt(at)] += factor * entries.Values[at];
        }
    }

    public static double Score(this Rows rows, Fit fit, int row)
    {
        using var reader = new RowReader(rows.Store);
        RowEntries entries = reader.Read(row);
        double sum = fit.Intercept;
        for (int at = 0; at < entries.Length; at++)
        {
            sum += entries.Values[at] * fit.Coefficients[entries.ColumnAt(at)];
        }

        return sum;
    }
}
