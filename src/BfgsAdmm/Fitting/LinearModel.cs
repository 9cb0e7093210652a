using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Fitting;

/// <summary>Coefficients, class after class, with an intercept for each class; or for the one output.</summary>
internal sealed record LinearModel(Loss Loss, ReadOnlyMemory<double> Coefficients, ReadOnlyMemory<double> Intercepts)
{
    public int Outputs => Intercepts.Length;

    public int Features => Coefficients.Length / Outputs;

    public static LinearModel Of(Loss loss, SolveResult result) => new(loss, result.Coefficients, InterceptsOf(result));

    public static double[] InterceptsOf(SolveResult result) =>
        result.Classes > 0 ? result.ClassIntercepts.ToArray() : [result.Intercept];

    public static void RequireFeatures(Rows rows, int features)
    {
        ArgumentNullException.ThrowIfNull(rows);
        if (rows.Features != features)
        {
            throw new BadInputException($"The model has {features} features, but the rows have {rows.Features}.");
        }
    }

    /// <summary>
    /// The class that one row's scores pick: the first of the highest, or of two the positive above 0.
    /// </summary>
    public static int ClassOf(ReadOnlySpan<double> scores) =>
        scores is [double score] ? (score > 0 ? 1 : 0) : TensorPrimitives.IndexOfMax(scores);

    /// <summary>How many scores so many rows have.</summary>
    public static int Length(int rows, int outputs) => (long)rows * outputs <= Array.MaxLength
        ? rows * outputs
        : throw new BadInputException($"{rows} rows of {outputs} classes are too many to score at once. Split them.");

    public ReadOnlyMemory<double> CoefficientsOf(int output) => Coefficients.Slice(output * Features, Features);

    /// <summary>aᵀx + b + the offset, row after row.</summary>
    public double[] Scores(Rows rows)
    {
        RequireFeatures(rows, Features);
        double[] scores = new double[Length(rows.Count, Outputs)];
        Score(rows, scores);
        return scores;
    }

    /// <summary>Writes <see cref="Scores"/>, for rows that have the model's features.</summary>
    public void Score(Rows rows, Span<double> scores)
    {
        if (Outputs > 1 && !rows.Offsets.IsEmpty)
        {
            throw new BadInputException($"The {Loss} loss takes no offsets.");
        }

        ReadOnlySpan<double> intercepts = Intercepts.Span, offsets = rows.Offsets.Span;
        using var reader = new RowReader(rows.Store);
        for (int row = 0; row < rows.Count; row++)
        {
            RowEntries entries = reader.Read(row);
            for (int output = 0; output < intercepts.Length; output++)
            {
                double score = Dot(entries, CoefficientsOf(output).Span) + intercepts[output];
                scores[(row * intercepts.Length) + output] = offsets.IsEmpty ? score : score + offsets[row];
            }
        }
    }

    /// <summary>What the scores say of the labels: probabilities, expected counts, or the scores themselves.</summary>
    public double[] Expectations(double[] scores)
    {
        double[] expectations = [.. scores];
        ToExpectations(expectations);
        return expectations;
    }

    /// <summary>Replaces scores by their <see cref="Expectations"/>.</summary>
    public void ToExpectations(Span<double> scores)
    {
        for (int first = 0; first < scores.Length; first += Outputs)
        {
            Span<double> row = scores.Slice(first, Outputs);
            if (Loss.Labels == LabelKind.ManyClasses)
            {
                TensorPrimitives.Subtract(row, TensorPrimitives.Max(row), row);
                TensorPrimitives.SoftMax(row, row);
            }
            else
            {
                row[0] = Loss.MeanAt(row[0]);
            }
        }
    }

    private static unsafe double Dot(RowEntries row, ReadOnlySpan<double> x)
    {
        double sum = 0;
        for (int at = 0; at < row.Length; at++)
        {
            sum += row.Values[at] * x[row.ColumnAt(at)];
        }

        return sum;
    }
}
