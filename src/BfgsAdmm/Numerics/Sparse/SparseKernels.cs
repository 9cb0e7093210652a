using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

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

/// <summary>The loops over a block of sparse rows, unrolled so that no step waits for the one before.</summary>
internal static unsafe class SparseKernels
{
    private const int Height = RowMatrix.MostBlockRows;

    // Each loop gets the registers to itself.
    private const MethodImplOptions Loop = Simd.Kernel | MethodImplOptions.NoInlining;

    [MethodImpl(Loop)]
    public static void SumRows(SparseBlock block, double* x, double* products)
    {
        ushort* index = block.Indices + block.Starts[0];
        for (nint place = 0; place < Height; place++)
        {
            ushort* end = block.Indices + block.Starts[place + 1];
            double sum = 0;
            for (ushort* last = end - 4; index <= last; index += 4)
            {
                sum += x[index[0]] + x[index[1]] + (x[index[2]] + x[index[3]]);
            }

            for (; index < end; index++)
            {
                sum += x[*index];
            }

            products[block.Rows[place]] = sum;
        }
    }

    [MethodImpl(Loop)]
    public static void DotRows(SparseBlock block, double* x, double* products)
    {
        ushort* index = block.Indices + block.Starts[0];
        double* value = block.Values + block.Starts[0];
        for (nint place = 0; place < Height; place++)
        {
            ushort* end = block.Indices + block.Starts[place + 1];
            Vector128<double> even = default, odd = default;
            for (ushort* last = end - 4; index <= last; index += 4, value += 4)
            {
                even += Vector128.Load(value) * Pair(x + index[0], x + index[1]);
                odd += Vector128.Load(value + 2) * Pair(x + index[2], x + index[3]);
            }

            double sum = Vector128.Sum(even + odd);
            for (; index < end; index++, value++)
            {
                sum += *value * x[*index];
            }

            products[block.Rows[place]] = sum;
        }
    }

    [MethodImpl(Loop)]
    public static void AddRows(SparseBlock block, double* factors, double* target)
    {
        ushort* index = block.Indices + block.Starts[0];
        for (nint place = 0; place < Height; place++)
        {
            ushort* end = block.Indices + block.Starts[place + 1];
            double factor = factors[block.Rows[place]];
            for (ushort* last = end - 4; index <= last; index += 4)
            {
                nint i = index[0], j = index[1], k = index[2], l = index[3];
                double a = target[i] + factor, b = target[j] + factor, c = target[k] + factor, d = target[l] + factor;
                target[i] = a;
                target[j] = b;
                target[k] = c;
                target[l] = d;
            }

            for (; index < end; index++)
            {
                target[*index] += factor;
            }
        }
    }

    [MethodImpl(Loop)]
    public static void AddScaledRows(SparseBlock block, double* factors, double* target)
    {
        ushort* index = block.Indices + block.Starts[0];
        double* value = block.Values + block.Starts[0];
        for (nint place = 0; place < Height; place++)
        {
            ushort* end = block.Indices + block.Starts[place + 1];
            double factor = factors[block.Rows[place]];
            for (ushort* last = end - 4; index <= last; index += 4, value += 4)
            {
                nint i = index[0], j = index[1], k = index[2], l = index[3];
                double a = target[i] + (factor * value[0]), b = target[j] + (factor * value[1]);
                double c = target[k] + (factor * value[2]), d = target[l] + (factor * value[3]);
                target[i] = a;
                target[j] = b;
                target[k] = c;
                target[l] = d;
            }

            for (; index < end; index++, value++)
            {
                target[*index] += factor * *value;
            }
        }
    }

    [MethodImpl(Loop)]
    public static void AddSquaredRows(SparseBlock block, double* factors, double* target)
    {
        for (nint place = 0; place < Height; place++)
        {
            double factor = factors[block.Rows[place]];
            for (long at = block.Starts[place], end = block.Starts[place + 1]; at < end; at++)
            {
                target[block.Indices[at]] += factor * block.Values[at] * block.Values[at];
            }
        }
    }

    /// <summary>Adds Σ weight·row·rowᵀ to the lower triangle.</summary>
    [MethodImpl(Loop)]
    public static void AddGram(SparseBlock block, double* weights, SquareView gram)
    {
        for (nint place = 0; place < Height; place++)
        {
            long start = block.Starts[place];
            if (weights[block.Rows[place]] is double weight and not 0)
            {
                AddOuter(gram, weight, block.Indices + start, block.Values == null ? null : block.Values + start,
                    (nint)(block.Starts[place + 1] - start));
            }
        }
    }

    /// <summary>
    /// Copies the entries whose columns have a new number, and writes where each row's begin and how many they are.
    /// Every entry is written and only the kept ones advance, which avoids a branch that cannot be predicted.
    /// </summary>
    [MethodImpl(Loop)]
    public static void Filter(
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

    // Two rows of the triangle at a time share their column indices. One entry lands above the diagonal, where nothing
    // reads it.
    [MethodImpl(Simd.Inline)]
    private static void AddOuter(SquareView gram, double weight, ushort* index, double* value, nint count)
    {
        nint odd = count & 1, stride = gram.Stride;
        if (odd != 0)
        {
            gram.Values[index[0] * (stride + 1)] += value == null ? weight : weight * value[0] * value[0];
        }

        for (nint a = odd; a < count; a += 2)
        {
            double* upper = gram.Values + (index[a] * stride), lower = gram.Values + (index[a + 1] * stride);
            if (value == null)
            {
                for (nint b = 0; b < a + 2; b++)
                {
                    nint column = index[b];
                    upper[column] += weight;
                    lower[column] += weight;
                }
            }
            else
            {
                double upperFactor = weight * value[a], lowerFactor = weight * value[a + 1];
                for (nint b = 0; b < a + 2; b++)
                {
                    nint column = index[b];
                    upper[column] += upperFactor * value[b];
                    lower[column] += lowerFactor * value[b];
                }
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private static Vector128<double> Pair(double* low, double* high) =>
        Sse2.IsSupported ? Sse2.LoadHigh(Sse2.LoadScalarVector128(low), high) : Vector128.Create(*low, *high);
}
