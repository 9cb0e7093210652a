using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Solving;

/// <summary>
/// Divides each feature by its weighted standard deviation, and brings coefficients back to the rows' own units.
/// </summary>
internal sealed class Standardization
{
    // A deviation this small beside the mean is the rounding error of a constant column, which is left as it is.
    private const double LeastDeviation = 1e-10;

    private readonly double[] deviations;
    private readonly double[] centres;

    /// <summary>
    /// Measures the rows of all processes. Dense rows are centred too where an intercept can make up for it.
    /// </summary>
    public Standardization(IReadOnlyList<Rows> shards, Communicator communicator, bool intercept)
    {
        int features = shards[0].Features;
        double[] weights = SumOverEntries(shards, communicator, (_, _) => 1),
            sums = SumOverEntries(shards, communicator, (_, value) => value);
        Span<double> totals =
        [
            shards.Sum(rows => Enumerable.Range(0, rows.Count).Sum(rows.WeightOf)),
            shards.Count(rows => rows.IsSparse && rows.Count > 0),
        ];
        communicator.Sum(totals);
        (double total, bool centred) = (Math.Max(totals[0], double.Epsilon), intercept && totals[1] == 0);
        double[] means = Array.ConvertAll(sums, sum => sum / total);
        double[] squares = SumOverEntries(shards, communicator, (j, value) => (value - means[j]) * (value - means[j]));
        deviations = new double[features];
        for (int j = 0; j < features; j++)
        {
            // The zeros that sparse rows leave out deviate too.
            double absent = total - weights[j] > 1e-12 * total ? total - weights[j] : 0;
            double deviation = Math.Sqrt((squares[j] + (absent * means[j] * means[j])) / total);
            deviations[j] =
                double.IsFinite(deviation) && deviation > LeastDeviation * Math.Abs(means[j]) ? deviation : 1;
        }

        centres = centred ? means : new double[features];
    }

    public Rows Apply(Arena arena, Rows rows)
    {
        Pooled<double> values = arena.New<double>(rows.Values.Length);
        rows.ForEachEntry((_, j, at) =>
        {
            // Only a row of weight 0 can lie so far out as to overflow.
            double scaled = (rows.Values.Span[at] - centres[j]) / deviations[j];
            values.Span[at] = double.IsFinite(scaled) ? scaled : 0;
        });
        return rows.WithValues(new PooledMemory<double>(values).Memory);
    }

    /// <summary>
    /// Bounds are given in the rows' own units; the other terms are meant for the scaled coefficients.
    /// </summary>
    public Penalty Apply(Penalty penalty) =>
        penalty with { Lower = Scaled(penalty.Lower), Upper = Scaled(penalty.Upper) };

    public void Undo(Span<double> coefficients, Span<double> intercept, Penalty? original)
    {
        for (int j = 0; j < coefficients.Length; j++)
        {
            CoordinatePenalty term = original?.At(j) ?? CoordinatePenalty.None;
            coefficients[j] = Math.Clamp(coefficients[j] / deviations[j], term.Lower, term.Upper);
            foreach (ref double value in intercept)
            {
                value -= coefficients[j] * centres[j];
            }
        }
    }

    /// <summary>The inverse of <see cref="Undo"/>.</summary>
    public void Redo(Span<double> coefficients, Span<double> intercept)
    {
        for (int j = 0; j < coefficients.Length; j++)
        {
            foreach (ref double value in intercept)
            {
                value += coefficients[j] * centres[j];
            }

            coefficients[j] *= deviations[j];
        }
    }

    private static double[] SumOverEntries(
        IReadOnlyList<Rows> shards, Communicator communicator, Func<int, double, double> term)
    {
        double[] sums = new double[shards[0].Features];
        foreach (Rows rows in shards)
        {
            rows.ForEachEntry((row, j, at) =>
                sums[j] += rows.WeightOf(row) is double weight and > 0 ? weight * term(j, rows.Values.Span[at]) : 0);
        }

        communicator.Sum(sums);
        return sums;
    }

    private double[] Scaled(ReadOnlyMemory<double> bounds) =>
        [.. bounds.ToArray().Select((bound, j) => bound * deviations[j])];
}
