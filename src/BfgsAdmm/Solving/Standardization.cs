using System.Numerics.Tensors;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Solving;

/// <summary>
/// Finds each feature's weighted standard deviation, and brings coefficients back to the rows' own units.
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
    public Standardization(IReadOnlyList<Rows> shards, WorkerTeam team, Communicator communicator, bool intercept)
    {
        int features = shards[0].Features;
        double[] weights = new double[features], means = new double[features], squares = new double[features];
        foreach (Rows rows in shards)
        {
            ColumnMoments.AddSums(team, rows, means, weights);
        }

        communicator.Sum(weights);
        communicator.Sum(means);
        Span<double> totals =
            [shards.Sum(ColumnMoments.TotalWeight), shards.Count(rows => rows.IsSparse && rows.Count > 0)];
        communicator.Sum(totals);
        (double total, bool centred) = (Math.Max(totals[0], double.Epsilon), intercept && totals[1] == 0);
        TensorPrimitives.Divide(means, total, means);
        foreach (Rows rows in shards)
        {
            ColumnMoments.AddSquares(team, rows, means, squares);
        }

        communicator.Sum(squares);
        deviations = squares;
        for (int j = 0; j < features; j++)
        {
            // The zeros that sparse rows leave out deviate too.
            double absent = total - weights[j] > 1e-12 * total ? total - weights[j] : 0;
            double deviation = Math.Sqrt((squares[j] + (absent * means[j] * means[j])) / total);
            deviations[j] =
                double.IsFinite(deviation) && deviation > LeastDeviation * Math.Abs(means[j]) ? deviation : 1;
        }

        centres = means;
        Array.Clear(centres, 0, centred ? 0 : features);
    }

    public ReadOnlySpan<double> Deviations => deviations;

    public ReadOnlySpan<double> Centres => centres;

    /// <summary>Only a row of weight 0 can lie so far out as to overflow, and gets 0.</summary>
    public double Apply(int feature, double value) =>
        (value - centres[feature]) / deviations[feature] is double scaled && double.IsFinite(scaled) ? scaled : 0;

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

    private double[] Scaled(ReadOnlyMemory<double> bounds) =>
        [.. bounds.ToArray().Select((bound, j) => bound * deviations[j])];
}
