using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm;

// Where an argument is `default`, the priorities keep a call to the overloads of doubles from being ambiguous.
public sealed unsafe partial class Rows
{
    /// <summary>Views a dense matrix with one row for each label.</summary>
    /// <param name="values">The matrix, row after row unless <paramref name="columnMajor"/> is set.</param>
    /// <param name="features">The number of columns.</param>
    /// <param name="labels">
    /// One label a row. For classification the larger of the two values is the positive class.
    /// </param>
    /// <param name="weights">One non-negative weight a row, or empty for equal weights.</param>
    /// <param name="columnMajor">Whether the matrix is stored column after column, as in Fortran.</param>
    [OverloadResolutionPriority(1)]
    public static Rows Dense(
        ReadOnlyMemory<double> values, int features, ReadOnlyMemory<double> labels,
        ReadOnlyMemory<double> weights = default, bool columnMajor = false) =>
        Dense(Values(values), features, labels, weights, columnMajor);

    /// <summary>Views a dense matrix in single precision. Sums over it are still in double precision.</summary>
    public static Rows Dense(
        ReadOnlyMemory<float> values, int features, ReadOnlyMemory<double> labels,
        ReadOnlyMemory<double> weights = default, bool columnMajor = false) =>
        Dense(Values(values), features, labels, weights, columnMajor);

    /// <summary>Views a dense matrix in native memory, which may have more values than an array can.</summary>
    /// <typeparam name="TValue"><see cref="double"/> or <see cref="float"/>.</typeparam>
    public static Rows DenseUnmanaged<TValue>(
        TValue* values, int features, ReadOnlyMemory<double> labels, ReadOnlyMemory<double> weights = default,
        bool columnMajor = false)
        where TValue : unmanaged => Dense(Values(values), features, labels, weights, columnMajor);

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
    [OverloadResolutionPriority(1)]
    public static Rows Sparse(
        ReadOnlyMemory<int> rowStarts, ReadOnlyMemory<int> columns, ReadOnlyMemory<double> values, int features,
        ReadOnlyMemory<double> labels, ReadOnlyMemory<double> weights = default) =>
        Sparse(new(Starts(rowStarts), CallerArray.Of(columns), Values(values)), features, labels, weights);

    /// <summary>Views compressed sparse rows in single precision.</summary>
    public static Rows Sparse(
        ReadOnlyMemory<int> rowStarts, ReadOnlyMemory<int> columns, ReadOnlyMemory<float> values, int features,
        ReadOnlyMemory<double> labels, ReadOnlyMemory<double> weights = default) =>
        Sparse(new(Starts(rowStarts), CallerArray.Of(columns), Values(values)), features, labels, weights);

    /// <summary>Views compressed sparse rows with 64-bit starts.</summary>
    public static Rows Sparse(
        ReadOnlyMemory<long> rowStarts, ReadOnlyMemory<int> columns, ReadOnlyMemory<double> values, int features,
        ReadOnlyMemory<double> labels, ReadOnlyMemory<double> weights = default) =>
        Sparse(new(Starts(rowStarts), CallerArray.Of(columns), Values(values)), features, labels, weights);

    /// <summary>Views compressed sparse rows in single precision, with 64-bit starts.</summary>
    public static Rows Sparse(
        ReadOnlyMemory<long> rowStarts, ReadOnlyMemory<int> columns, ReadOnlyMemory<float> values, int features,
        ReadOnlyMemory<double> labels, ReadOnlyMemory<double> weights = default) =>
        Sparse(new(Starts(rowStarts), CallerArray.Of(columns), Values(values)), features, labels, weights);

    /// <summary>Views compressed sparse rows in native memory, which may have more entries than an array can.</summary>
    /// <typeparam name="TStart"><see cref="int"/> or <see cref="long"/>.</typeparam>
    /// <typeparam name="TValue"><see cref="double"/> or <see cref="float"/>.</typeparam>
    public static Rows SparseUnmanaged<TStart, TValue>(
        TStart* rowStarts, int* columns, TValue* values, int features, ReadOnlyMemory<double> labels,
        ReadOnlyMemory<double> weights = default)
        where TStart : unmanaged
        where TValue : unmanaged => Sparse(
            new(Either<TStart, int, long>(CallerArray.At(rowStarts)), CallerArray.At(columns), Values(values)),
            features,
            labels, weights);

    /// <summary>Copies a matrix in compressed sparse column form, as rows are what a solver reads.</summary>
    /// <typeparam name="TStart"><see cref="int"/> or <see cref="long"/>.</typeparam>
    /// <typeparam name="TValue"><see cref="double"/> or <see cref="float"/>.</typeparam>
    /// <param name="columnStarts">Where each column starts among the entries, with a last entry for the end.</param>
    /// <param name="rows">Row indices from 0, increasing within a column.</param>
    /// <param name="values">The value at each entry of <paramref name="rows"/>.</param>
    /// <param name="labels">One label a row.</param>
    /// <param name="weights">One non-negative weight a row, or empty for equal weights.</param>
    public static Rows SparseColumns<TStart, TValue>(
        ReadOnlyMemory<TStart> columnStarts, ReadOnlyMemory<int> rows, ReadOnlyMemory<TValue> values,
        ReadOnlyMemory<double> labels, ReadOnlyMemory<double> weights = default)
        where TStart : unmanaged
        where TValue : unmanaged => Sparse(
            new(Starts(columnStarts), CallerArray.Of(rows), Values(values)) { AreColumns = true },
            Math.Max(columnStarts.Length - 1, 0), labels, weights);

    internal static Rows Dense(
        CallerArray values, int features, ReadOnlyMemory<double> labels, ReadOnlyMemory<double> weights,
        bool columnMajor) =>
        new(() => CallerMatrix.Dense(values, labels.Length, features, columnMajor), features, labels, weights);

    internal static Rows Sparse(
        CompressedArrays arrays, int features, ReadOnlyMemory<double> labels, ReadOnlyMemory<double> weights) =>
        new(() => CallerMatrix.Sparse(arrays, labels.Length, features), features, labels, weights);

    private static CallerArray Values<T>(ReadOnlyMemory<T> values)
        where T : unmanaged => Either<T, float, double>(CallerArray.Of(values));

    private static CallerArray Values<T>(T* values)
        where T : unmanaged => Either<T, float, double>(CallerArray.At(values));

    private static CallerArray Starts<T>(ReadOnlyMemory<T> starts)
        where T : unmanaged => Either<T, int, long>(CallerArray.Of(starts));

    private static CallerArray Either<T, TShort, TLong>(CallerArray array) =>
        typeof(T) == typeof(TShort) || typeof(T) == typeof(TLong)
            ? array
            : throw new BadInputException(
                $"An array of {typeof(T).Name} was given where {typeof(TShort).Name} or "
                + $"{typeof(TLong).Name} is needed.");
}
