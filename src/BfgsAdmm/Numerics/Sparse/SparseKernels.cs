using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace BfgsAdmm.Numerics;

/// <summary>
/// A block of a <see cref="NarrowSparseMatrix"/>: the row at each place, and where that place's entries start.
/// </summary>
internal readonly unsafe struct SparseBlock(byte* rows, long* starts, ushort* indices, double* values)
{
    public byte* Rows { get; } = rows;

    public long* Starts { get; } = starts;

    public ushort* Indices { get; } = indices;

    public double* Values { get; } = values;
}

/// <summary>The loops over a block of sparse rows. Values are of the type given, which may be none.</summary>
internal static unsafe class SparseKernels
{
    private const int Height = RowMatrix.MostBlockRows;

    [MethodImpl(Simd.Loop)]
    public static void Multiply<TValue>(SparseBlock block, double* x, double* products)
        where TValue : unmanaged
    {
        for (nint place = 0; place < Height; place++)
        {
            long start = block.Starts[place];
            products[block.Rows[place]] = SparseRow.Dot(
                block.Indices + start, block.Indices + block.Starts[place + 1], (TValue*)block.Values + start, x);
        }
    }

    [MethodImpl(Simd.Loop)]
    public static void AddRows<TValue>(SparseBlock block, double* factors, double* target)
        where TValue : unmanaged
    {
        for (nint place = 0; place < Height; place++)
        {
            long start = block.Starts[place];
            SparseRow.Add(block.Indices + start, block.Indices + block.Starts[place + 1], (TValue*)block.Values + start,
                factors[block.Rows[place]], target);
        }
    }

    [MethodImpl(Simd.Loop)]
    public static void AddSquaredRows(SparseBlock block, double* factors, double* target)
    {
        for (nint place = 0; place < Height; place++)
        {
            long start = block.Starts[place];
            SparseRow.AddSquares(block.Indices + start, block.Indices + block.Starts[place + 1], block.Values + start,
                factors[block.Rows[place]], target);
        }
    }

    /// <summary>Adds Σ weight·row·rowᵀ to the lower triangle.</summary>
    [MethodImpl(Simd.Loop)]
    public static void AddGram<TValue>(SparseBlock block, double* weights, SquareView gram)
        where TValue : unmanaged
    {
        for (nint place = 0; place < Height; place++)
        {
            long start = block.Starts[place];
            if (weights[block.Rows[place]] is double weight and not 0)
            {
                SparseRow.AddOuter(
                    block.Indices + start, (nint)(block.Starts[place + 1] - start), (TValue*)block.Values + start,
                    weight, gram);
            }
        }
    }

    /// <summary>The same for a block's rows written out.</summary>
    [MethodImpl(Simd.Loop)]
    public static void AddGram(RowEntries* rows, bool areOnes, double* weights, SquareView gram)
    {
        for (RowEntries* end = rows + Height; rows < end; rows++, weights++)
        {
            nint length = *weights == 0 ? 0 : Math.Max(rows->Length, 0);
            if (areOnes)
            {
                SparseRow.AddOuter(rows->Columns, length, (Indicator*)null, *weights, gram);
            }
            else
            {
                SparseRow.AddOuter(rows->Columns, length, rows->Values, *weights, gram);
            }
        }
    }

    /// <summary>
    /// Copies the entries whose columns have a new number, and writes where each row's begin and how many they are.
    /// Returns their number. Every entry is written and only the kept ones advance, as a branch could not be predicted.
    /// </summary>
    [MethodImpl(Simd.Loop)]
    public static long Filter(
        SparseBlock block, ushort* renumbered, ushort* columns, double* values, int* firsts, int* lengths)
    {
        ushort* index = block.Indices + block.Starts[0];
        double* value = block.Values + block.Starts[0];
        nint kept = 0;
        for (nint place = 0; place < Height; place++)
        {
            nint first = kept;
            ushort* end = block.Indices + block.Starts[place + 1];
            for (; index < end && values == null; index++)
            {
                nint column = columns[kept] = renumbered[*index];
                kept += 1 - ((column + 1) >> 16);
            }

            for (; index < end; index++, value++)
            {
                nint column = columns[kept] = renumbered[*index];
                values[kept] = *value;
                kept += 1 - ((column + 1) >> 16);
            }

            firsts[block.Rows[place]] = (int)first;
            lengths[block.Rows[place]] = (int)(kept - first);
        }

        return kept;
    }

    /// <summary>
    /// Copies by whole vectors where there is room, which for a short row is far quicker than an exact copy.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static void CopyRow<T>(T* source, T* target, int length, long room)
        where T : unmanaged
    {
        int width = Vector256<byte>.Count / sizeof(T);
        if (length + width > room)
        {
            new Span<T>(source, length).CopyTo(new Span<T>(target, length));
            return;
        }

        for (nint at = 0; at < length; at += width)
        {
            Vector256.Load((byte*)(source + at)).Store((byte*)(target + at));
        }
    }
}
