using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;
using static System.FormattableString;

namespace BfgsAdmm.Objectives;

/// <summary>A caller's sparse matrix, compressed by rows or by columns.</summary>
internal readonly record struct CompressedArrays(CallerArray Starts, CallerArray Indices, CallerArray Values)
{
    /// <summary>What the starts and the indices count from. Messages count from 0.</summary>
    public int IndexBase { get; init; }

    public bool AreColumns { get; init; }
}

/// <summary>Checks a caller's matrix, and makes a store of it.</summary>
internal static unsafe class CallerMatrix
{
    public static RowStore Dense(CallerArray values, int rows, int features, bool isColumnMajor)
    {
        const int Piece = 1 << 30;
        var store = new DenseStore(values, rows, features, isColumnMajor);
        if (values.Length is long length && length != store.Entries)
        {
            throw new BadInputException(
                $"{rows} labels and {features} features need {store.Entries} values, but there are {length}.");
        }

        using IDisposable open = store.Open();
        for (long first = 0; first < store.Entries; first += Piece)
        {
            int count = (int)Math.Min(Piece, store.Entries - first), found = store.IsSingle
                ? Rows.FirstNonFinite(new ReadOnlySpan<float>((float*)values.Address + first, count))
                : Rows.FirstNonFinite(new ReadOnlySpan<double>((double*)values.Address + first, count));
            if (found >= 0 && first + found is long at)
            {
                (long row, long column) = isColumnMajor ? (at % rows, at / rows) : (at / features, at % features);
                throw NonFinite(
                    row, column, store.IsSingle ? ((float*)values.Address)[at] : ((double*)values.Address)[at]);
            }
        }

        return store;
    }

    public static RowStore Sparse(CompressedArrays arrays, int rows, int features)
    {
        (int lines, int across) = arrays.AreColumns ? (features, rows) : (rows, features);
        var checking = new Checking(lines, across, arrays.IndexBase, arrays.AreColumns);
        if (arrays.Starts.Length is long given && given != lines + 1L)
        {
            throw new BadInputException($"{lines} {(arrays.AreColumns ? "features" : "labels")} need {lines + 1L} "
                + $"{checking.Line} starts, but there are {given}.");
        }

        var store = new SparseStore(arrays.Starts, arrays.Indices, arrays.Values, lines, arrays.IndexBase);
        using (store.Open())
        {
            Strand strand = store.FirstStrand;
            (long first, long end) = (strand.StartOf(0) - arrays.IndexBase, strand.StartOf(lines) - arrays.IndexBase);
            if (first != 0 || end != (arrays.Indices.Length ?? end) || end != (arrays.Values.Length ?? end))
            {
                throw new BadInputException(
                    $"The {checking.Line} starts run from {first} to {end}, but must run from 0 to the number of "
                    + $"{checking.Index} indices ({arrays.Indices.Length ?? end}) and values "
                    + $"({arrays.Values.Length ?? end}).");
            }

            strand.Apply(ref checking);
            store.Describe(end, checking.Longest, checking.Kind);
        }

        return arrays.AreColumns ? StoreCopies.Transpose(store, rows).ReportSize() : store;
    }

    private static BadInputException NonFinite(long row, long column, double value) =>
        new(Invariant($"The value at row {row}, column {column} is {value}."));

    private struct Checking(int lines, int across, int first, bool areColumns) : IStrandKernel
    {
        public int Longest { get; private set; }

        public SparseValues Kind { get; private set; }

        public readonly string Line => areColumns ? "column" : "row";

        public readonly string Index => areColumns ? "row" : "column";

        private readonly string Title => areColumns ? "Column" : "Row";

        [MethodImpl(Simd.Kernel)]
        public void Run<TIndex, TValue>(in Strand strand, TIndex* indices, TValue* values)
            where TIndex : unmanaged
            where TValue : unmanaged
        {
            (bool areOnes, bool areLevel, long last) = (true, true, strand.StartOf(lines));
            for (int line = 0; line < lines; line++)
            {
                (long start, long end, long previous) = (strand.StartOf(line), strand.StartOf(line + 1), -1);
                if (end < start || end > last)
                {
                    throw new BadInputException(
                        $"{Title} {line} runs from entry {start - first} to {end - first}, of {last - first} entries.");
                }

                double level = end > start ? Stored.Value(values + start) : 1;
                for (long at = start; at < end; at++)
                {
                    (long index, double value) = (Stored.Index(indices + at) - first, Stored.Value(values + at));
                    previous = index > previous && index < across && double.IsFinite(value)
                        ? index
                        : throw Fault(line, index, previous, value);
                    areLevel &= value == level;
                }

                (areOnes, Longest) = (areOnes && level == 1, Math.Max(Longest, (int)(end - start)));
            }

            Kind = !areLevel ? SparseValues.OnePerEntry : areOnes ? SparseValues.Ones : SparseValues.OnePerRow;
        }

        private readonly BadInputException Fault(int line, long index, long previous, double value) =>
            index < 0 || index >= across ? new($"{Title} {line} has {Index} index {index}, outside 0 to {across - 1}.")
            : index <= previous
                ? new(
                    $"{Title} {line} has {Index} index {index} after {previous}; "
                    + $"indices must increase within a {Line}.")
            : areColumns ? NonFinite(index, line, value)
            : NonFinite(line, index, value);
    }
}
