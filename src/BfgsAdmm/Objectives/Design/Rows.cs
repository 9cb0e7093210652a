using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using BfgsAdmm.Numerics;
using static System.FormattableString;

namespace BfgsAdmm;

/// <summary>
/// A checked view of labelled rows in the caller's memory. A solver copies the rows into its own layout when it is
/// created; the memory must not change before that.
/// </summary>
public sealed class Rows
{
    private Rows(
        int features, ReadOnlyMemory<double> values, ReadOnlyMemory<double> labels, ReadOnlyMemory<double> weights)
    {
        BadInputException.ThrowIfNegative(features, "The feature count");
        if (FirstNonFinite(labels.Span) is int row and >= 0)
        {
            throw new BadInputException(Invariant($"The label of row {row} is {labels.Span[row]}."));
        }

        CheckWeights(weights.Span, labels.Length);
        (Features, Values, Labels, Weights) = (features, values, labels, weights);
    }

    /// <summary>The number of rows.</summary>
    public int Count => Labels.Length;

    /// <summary>The number of columns.</summary>
    public int Features { get; }

    internal ReadOnlyMemory<double> Values { get; }

    internal ReadOnlyMemory<double> Labels { get; }

    /// <summary>Empty when every row has weight 1.</summary>
    internal ReadOnlyMemory<double> Weights { get; private set; }

    /// <summary>Empty when nothing is added to the rows' predictions.</summary>
    internal ReadOnlyMemory<double> Offsets { get; private set; }

    internal ReadOnlyMemory<int> RowStarts { get; private init; }

    internal ReadOnlyMemory<int> Columns { get; private init; }

    internal bool IsColumnMajor { get; private init; }

    /// <summary>For sparse rows, how much of their values needs storing.</summary>
    internal SparseValues ValueKind { get; private set; }

    internal bool IsSparse => !RowStarts.IsEmpty;

    /// <summary>Views a dense matrix with one row for each label.</summary>
    /// <param name="values">The matrix, row after row unless <paramref name="columnMajor"/> is set.</param>
    /// <param name="features">The number of columns.</param>
    /// <param name="labels">
    /// One label a row. For classification the larger of the two values is the positive class.
    /// </param>
    /// <param name="weights">One non-negative weight a row, or empty for equal weights.</param>
    /// <param name="columnMajor">Whether the matrix is stored column after column, as in Fortran.</param>
    public static Rows Dense(
        ReadOnlyMemory<double> values,
        int features,
        ReadOnlyMemory<double> labels,
        ReadOnlyMemory<double> weights = default,
        bool columnMajor = false)
    {
        var rows = new Rows(features, values, labels, weights) { IsColumnMajor = columnMajor };
        if (values.Length != (long)labels.Length * features)
        {
            throw new BadInputException(
                $"{labels.Length} labels and {features} features need {(long)labels.Length * features} values, "
                + $"but there are {values.Length}.");
        }

        if (FirstNonFinite(values.Span) is int at and >= 0)
        {
            (int row, int column) = columnMajor ? (at % rows.Count, at / rows.Count) : (at / features, at % features);
            throw NonFiniteValue(row, column, values.Span[at]);
        }

        return rows;
    }

    /// <summary>Views a matrix in compressed sparse row form with one row for each label.</summary>
    /// <param name="rowStarts">
    /// Where each row starts in <paramref name="columns"/>: from 0, with a last entry for the end.
    /// </param>
    /// <param name="columns">Column indices from 0, increasing within a row.</param>
    /// <param name="values">The value at each entry of <paramref name="columns"/>.</param>
    /// <param name="features">The number of columns.</param>
    /// <param name="labels">
    /// One label a row. For classification the larger of the two values is the positive class.
    /// </param>
    /// <param name="weights">One non-negative weight a row, or empty for equal weights.</param>
    public static Rows Sparse(
        ReadOnlyMemory<int> rowStarts,
        ReadOnlyMemory<int> columns,
        ReadOnlyMemory<double> values,
        int features,
        ReadOnlyMemory<double> labels,
        ReadOnlyMemory<double> weights = default)
    {
        var rows = new Rows(features, values, labels, weights) { RowStarts = rowStarts, Columns = columns };
        ReadOnlySpan<int> starts = rowStarts.Span;
        if (starts.Length != labels.Length + 1)
        {
            throw new BadInputException(
                $"{labels.Length} labels need {labels.Length + 1} row starts, but there are {starts.Length}.");
        }

        if (starts[0] != 0 || starts[^1] != columns.Length || values.Length != columns.Length)
        {
            throw new BadInputException(
                $"The row starts run from {starts[0]} to {starts[^1]}, but must run from 0 to the number of column "
                + $"indices ({columns.Length}) and values ({values.Length}).");
        }

        CheckIndices(starts, columns.Span, features);
        if (FirstNonFinite(values.Span) is int at and >= 0)
        {
            throw NonFiniteValue(starts.IndexOfAnyInRange(at + 1, int.MaxValue) - 1, columns.Span[at], values.Span[at]);
        }

        rows.ValueKind = KindOf(starts, MemoryMarshal.Cast<double, long>(values.Span));
        return rows;
    }

    /// <summary>
    /// The same rows, with a known number added to each one's prediction, such as the logarithm of an exposure.
    /// </summary>
    /// <param name="offsets">One finite number a row, or empty for none.</param>
    public Rows WithOffsets(ReadOnlyMemory<double> offsets)
    {
        if (!offsets.IsEmpty && offsets.Length != Count)
        {
            throw new BadInputException($"There are {Count} labels but {offsets.Length} offsets.");
        }

        var rows = (Rows)MemberwiseClone();
        rows.Offsets = offsets;
        return FirstNonFinite(offsets.Span) is int row and >= 0
            ? throw new BadInputException(Invariant($"The offset of row {row} is {offsets.Span[row]}."))
            : rows;
    }

    /// <summary>The same rows with other weights.</summary>
    internal Rows WithWeights(ReadOnlyMemory<double> weights)
    {
        CheckWeights(weights.Span, Count);
        var rows = (Rows)MemberwiseClone();
        rows.Weights = weights;
        return rows;
    }

    /// <summary>
    /// Calls the visitor with the row, the column and the position in <see cref="Values"/> of every stored entry.
    /// </summary>
    internal void ForEachEntry(Action<int, int, int> visit)
    {
        ReadOnlySpan<int> starts = RowStarts.Span, columns = Columns.Span;
        for (int row = 0; row < Count; row++)
        {
            for (int at = IsSparse ? starts[row] : 0, end = IsSparse ? starts[row + 1] : Features; at < end; at++)
            {
                visit(row, IsSparse ? columns[at] : at,
                    IsSparse ? at : IsColumnMajor ? (at * Count) + row : (row * Features) + at);
            }
        }
    }

    internal double At(int row, int column)
    {
        if (!IsSparse)
        {
            return Values.Span[IsColumnMajor ? (column * Count) + row : (row * Features) + column];
        }

        int start = RowStarts.Span[row], found = Columns.Span[start..RowStarts.Span[row + 1]].BinarySearch(column);
        return found < 0 ? 0 : Values.Span[start + found];
    }

    internal double WeightOf(int row) => Weights.IsEmpty ? 1 : Weights.Span[row];

    /// <summary>The same shape, labels and weights with other values.</summary>
    internal Rows WithValues(ReadOnlyMemory<double> values) =>
        (IsSparse
            ? Sparse(RowStarts, Columns, values, Features, Labels, Weights)
            : Dense(values, Features, Labels, Weights, IsColumnMajor))
            .WithOffsets(Offsets);

    private static void CheckWeights(ReadOnlySpan<double> weights, int rows)
    {
        if (!weights.IsEmpty && weights.Length != rows)
        {
            throw new BadInputException($"There are {rows} labels but {weights.Length} weights.");
        }

        for (int i = 0; i < weights.Length; i++)
        {
            if (!(weights[i] >= 0 && double.IsFinite(weights[i])))
            {
                BadInputException.ThrowIfNegative(weights[i], $"The weight of row {i}");
            }
        }
    }

    private static void CheckIndices(ReadOnlySpan<int> starts, ReadOnlySpan<int> columns, int features)
    {
        for (int row = 0; row + 1 < starts.Length; row++)
        {
            if (starts[row + 1] < starts[row] || starts[row + 1] > columns.Length)
            {
                throw new BadInputException(
                    $"Row {row} runs from entry {starts[row]} to {starts[row + 1]}, of {columns.Length} entries.");
            }

            int previous = -1;
            foreach (int column in columns[starts[row]..starts[row + 1]])
            {
                if (column <= previous || column >= features)
                {
                    throw new BadInputException((uint)column >= (uint)features
                        ? $"Row {row} has column index {column}, outside 0 to {features - 1}."
                        : $"Row {row} has column index {column} after {previous}; indices must increase within a row.");
                }

                previous = column;
            }
        }
    }

    private static SparseValues KindOf(ReadOnlySpan<int> starts, ReadOnlySpan<long> bits)
    {
        if (!bits.ContainsAnyExcept(BitConverter.DoubleToInt64Bits(1)))
        {
            return SparseValues.Ones;
        }

        for (int row = 0; row + 1 < starts.Length; row++)
        {
            if (bits[starts[row]..starts[row + 1]] is [long first, .. var rest] && rest.ContainsAnyExcept(first))
            {
                return SparseValues.OnePerEntry;
            }
        }

        return SparseValues.OnePerRow;
    }

    private static int FirstNonFinite(ReadOnlySpan<double> values)
    {
        if (values.IsEmpty || TensorPrimitives.IsFiniteAll(values))
        {
            return -1;
        }

        int at = 0;
        while (double.IsFinite(values[at]))
        {
            at++;
        }

        return at;
    }

    private static BadInputException NonFiniteValue(int row, int column, double value) =>
        new(Invariant($"The value at row {row}, column {column} is {value}."));
}
