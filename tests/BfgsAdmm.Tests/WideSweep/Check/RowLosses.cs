using BfgsAdmm.Tests.Oracle;

namespace BfgsAdmm.Tests.WideSweep.Check;

/// <summary>The mean loss at some predictions, and its derivatives. With K classes, row i has them from i·K.</summary>
internal sealed class RowLosses
{
    private readonly int outputs;
    private readonly double[] weights;

    // With several classes, their probabilities.
    private readonly double[] curvatures;

    public RowLosses(Loss loss, Observation[] rows, double[] weights, double[] z)
    {
        (this.weights, outputs) = (weights, z.Length / rows.Length);
        (Slopes, curvatures) = (new double[z.Length], new double[z.Length]);
        Func<double, double, (double, double, double)> formula = FormulaOf(loss);
        for (int i = 0; i < rows.Length; i++)
        {
            double value;
            if (outputs == 1)
            {
                (value, double slope, curvatures[i]) = formula(rows[i].Label, z[i]);
                Slopes[i] = weights[i] * slope;
            }
            else
            {
                value = Multinomial(i, (int)rows[i].Label, z.AsSpan(i * outputs, outputs));
            }

            Value += weights[i] * value;
        }
    }

    public Twofold Value { get; }

    public double[] Slopes { get; }

    /// <summary>The diagonal of what <see cref="Bend"/> multiplies by.</summary>
    public double[] Diagonal(double damping) =>
        [.. curvatures.Select((p, at) => weights[at / outputs] * (damping + (outputs > 1 ? p * (1 - p) : p)))];

    /// <summary>Turns changes of the predictions into those of the slopes, with curvature added to every row.</summary>
    public void Bend(double[] changes, double damping)
    {
        for (int i = 0; i < weights.Length; i++)
        {
            int first = i * outputs;
            double mean = outputs > 1 ? Loops.Dot(curvatures.AsSpan(first, outputs), changes.AsSpan(first)) : 0;
            for (int at = first; at < first + outputs; at++)
            {
                changes[at] = weights[i] * ((curvatures[at] * (changes[at] - mean)) + (damping * changes[at]));
            }
        }
    }

    private static Func<double, double, (double, double, double)> FormulaOf(Loss loss) =>
        loss == Loss.Squared ? (y, z) => ((z - y) * (z - y) / 2, z - y, 1)
        : loss == Loss.Poisson ? Poisson
        : loss == Loss.SquaredHinge ? Hinge
        : loss.Delta is double delta ? (y, z) => Huber(z - y, delta)
        : (y, z) => ExactLoss.Of(loss, y, z, 0);

    private static (double, double, double) Poisson(double y, double z)
    {
        double rate = Math.Exp(z);
        return (rate - (y * z), rate - y, rate);
    }

    private static (double, double, double) Hinge(double y, double z)
    {
        double sign = (2 * y) - 1, shortfall = Math.Max(1 - (sign * z), 0);
        return (shortfall * shortfall, -2 * sign * shortfall, shortfall > 0 ? 2 : 0);
    }

    private static (double, double, double) Huber(double error, double delta)
    {
        double slope = Math.Clamp(error, -delta, delta);
        return (slope * (error - (slope / 2)), slope, slope == error ? 1 : 0);
    }

    private double Multinomial(int row, int label, ReadOnlySpan<double> z)
    {
        Span<double> shares = curvatures.AsSpan(row * outputs, outputs);
        double top = double.NegativeInfinity, total = 0;
        foreach (double each in z)
        {
            top = Math.Max(top, each);
        }

        for (int c = 0; c < outputs; c++)
        {
            total += shares[c] = Math.Exp(z[c] - top);
        }

        for (int c = 0; c < outputs; c++)
        {
            shares[c] /= total;
            Slopes[(row * outputs) + c] = weights[row] * (shares[c] - (c == label ? 1 : 0));
        }

        return Math.Log(total) + (top - z[label]);
    }
}
