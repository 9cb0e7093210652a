using System.Numerics;
using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Compressed sparse rows with 16- or 32-bit column indices, and no values when all are 1. Each block has its own
/// list of row starts, so blocks can be written independently, and visits its rows by length, so that the processor
/// can foretell where each loop ends.
/// </summary>
internal sealed unsafe class SparseMatrix<TIndex> : RowMatrix
    where TIndex : unmanaged, IBinaryInteger<TIndex>
{
    private const int StartsPerBlock = MostBlockRows + 1;

    private readonly Pooled<long> starts;
    private readonly Pooled<byte> orders;
    private readonly Pooled<TIndex> indices;
    private readonly Pooled<double> values;
    private readonly Pooled<int> renumbering;
    private readonly SparseMatrix<TIndex>? selection;
    private readonly WorkerTeam team;
    private readonly Action<int> selectBlock;
    private long entries;

    /// <summary>A matrix whose entries are undefined until written and counted.</summary>
    public SparseMatrix(Arena arena, WorkerTeam team, int rows, int columns, bool isSelection = false)
        : base(rows, MostBlockRows)
    {
        (this.team, Columns, selectBlock, orders) = (team, columns, SelectBlock, arena.New<byte>());
        (starts, indices, values, renumbering) = (arena.New<long>(), arena.New<TIndex>(), arena.New<double>(), arena.New<int>());
        selection = isSelection ? null : new SparseMatrix<TIndex>(arena, team, rows, columns, isSelection: true);
    }

    public TIndex* Indices => indices.Pointer;

    /// <summary>Null when every value is 1.</summary>
    public double* Values => values.Length == 0 ? null : values.Pointer;

    public override double PassCost => entries;

    public override double GramCost => entries * (1 + (0.5 * entries / Math.Max(Rows, 1)));

    public override long AccumulatorLength => Columns;

    public void Reserve(long capacity, bool allOnes)
    {
        starts.Resize((long)Blocks * StartsPerBlock);
        orders.Resize((long)Blocks * MostBlockRows);
        indices.Resize(capacity);
        values.Resize(allOnes ? 0 : capacity);
    }

    public long* Starts(int block) => starts.Pointer + ((long)block * StartsPerBlock);

    /// <summary>Orders the rows of a block that has been written.</summary>
    [MethodImpl(Simd.Kernel)]
    public void Seal(int block)
    {
        const int Longest = 255;
        long* start = Starts(block);
        byte* order = Order(block);
        Span<int> places = stackalloc int[Longest + 2];
        places.Clear();
        for (int row = 0; row < MostBlockRows; row++)
        {
            places[(int)Math.Min(start[row + 1] - start[row], Longest) + 1]++;
        }

        for (int length = 1; length <= Longest; length++)
        {
            places[length] += places[length - 1];
        }

        for (int row = 0; row < MostBlockRows; row++)
        {
            order[places[(int)Math.Min(start[row + 1] - start[row], Longest)]++] = (byte)row;
        }
    }

    public void CountEntries()
    {
        entries = 0;
        for (int block = 0; block < Blocks; block++)
        {
            entries += Starts(block)[MostBlockRows] - Starts(block)[0];
        }
    }

    [MethodImpl(Simd.Kernel)]
    public override void Multiply(int block, double* x, double* products)
    {
        long* start = Starts(block);
        TIndex* index = Indices;
        double* value = Values;
        foreach (nint row in new Span<byte>(Order(block), MostBlockRows))
        {
            double sum = 0;
            long at = start[row], end = start[row + 1];
            if (value == null)
            {
                for (; at + 4 <= end; at += 4)
                {
                    sum += x[Column(index, at)] + x[Column(index, at + 1)] + (x[Column(index, at + 2)] + x[Column(index, at + 3)]);
                }

                for (; at < end; at++)
                {
                    sum += x[Column(index, at)];
                }
            }
            else
            {
                for (; at < end; at++)
                {
                    sum += value[at] * x[Column(index, at)];
                }
            }

            products[row] = sum;
        }
    }

    [MethodImpl(Simd.Kernel)]
    public override void AddTransposed(int block, double* factors, double* accumulator, bool squared)
    {
        long* start = Starts(block);
        TIndex* index = Indices;
        double* value = Values;
        foreach (nint row in new Span<byte>(Order(block), MostBlockRows))
        {
            if (value == null || !squared)
            {
                AddRow(accumulator, factors[row], index, value, start[row], start[row + 1]);
                continue;
            }

            for (long at = start[row]; at < start[row + 1]; at++)
            {
                accumulator[Column(index, at)] += factors[row] * value[at] * value[at];
            }
        }
    }

    public override void Finish(double* accumulator)
    {
        // The accumulator has one entry a column already.
    }

    [MethodImpl(Simd.Kernel)]
    public override void AddGram(int firstBlock, int endBlock, double* weights, SquareView gram, DenseAlgebra algebra)
    {
        TIndex* index = Indices;
        double* value = Values;
        for (int block = firstBlock; block < endBlock; block++)
        {
            long* start = Starts(block);
            foreach (nint row in new Span<byte>(Order(block), MostBlockRows))
            {
                double weight = weights[((nint)block * MostBlockRows) + row];
                if (weight != 0)
                {
                    AddOuter(gram.Values, gram.Stride, weight, index + start[row], value == null ? null : value + start[row], (nint)(start[row + 1] - start[row]));
                }
            }
        }
    }

    public override RowMatrix Select(ReadOnlySpan<int> columns)
    {
        renumbering.Resize(Columns);
        renumbering.Span.Fill(-1);
        for (int i = 0; i < columns.Length; i++)
        {
            renumbering.Pointer[columns[i]] = i;
        }

        selection!.Columns = columns.Length;
        selection.Reserve(indices.Length, Values == null);
        team.For(Blocks, selectBlock);
        selection.CountEntries();
        return selection;
    }

    [MethodImpl(Simd.Inline)]
    private static nint Column(TIndex* indices, long at) => sizeof(TIndex) == sizeof(ushort) ? ((ushort*)indices)[at] : ((int*)indices)[at];

    [MethodImpl(Simd.Inline)]
    private static void AddRow(double* target, double factor, TIndex* index, double* value, long at, long end)
    {
        if (value == null)
        {
            for (; at + 2 <= end; at += 2)
            {
                target[Column(index, at)] += factor;
                target[Column(index, at + 1)] += factor;
            }

            if (at < end)
            {
                target[Column(index, at)] += factor;
            }
        }
        else
        {
            for (; at < end; at++)
            {
                target[Column(index, at)] += factor * value[at];
            }
        }
    }

    // Two rows of the triangle at a time share their column indices. One entry lands above the diagonal, where nothing reads it.
    [MethodImpl(Simd.Inline)]
    private static void AddOuter(double* gram, nint stride, double weight, TIndex* index, double* value, nint count)
    {
        nint odd = count & 1;
        if (odd != 0)
        {
            gram[Column(index, 0) * (stride + 1)] += value == null ? weight : weight * value[0] * value[0];
        }

        for (nint a = odd; a < count; a += 2)
        {
            double* upper = gram + (Column(index, a) * stride), lower = gram + (Column(index, a + 1) * stride);
            if (value == null)
            {
                for (nint b = 0; b < a + 2; b++)
                {
                    nint column = Column(index, b);
                    upper[column] += weight;
                    lower[column] += weight;
                }
            }
            else
            {
                double upperFactor = weight * value[a], lowerFactor = weight * value[a + 1];
                for (nint b = 0; b < a + 2; b++)
                {
                    nint column = Column(index, b);
                    upper[column] += upperFactor * value[b];
                    lower[column] += lowerFactor * value[b];
                }
            }
        }
    }

    private byte* Order(int block) => orders.Pointer + ((long)block * MostBlockRows);

    // Every entry is written and only the kept ones advance, which avoids a branch that cannot be predicted.
    [MethodImpl(Simd.Kernel)]
    private void SelectBlock(int block)
    {
        long* start = Starts(block), newStart = selection!.Starts(block);
        TIndex* index = Indices, newIndex = selection.Indices;
        double* value = Values, newValue = selection.Values;
        int* renumbered = renumbering.Pointer;
        long kept = start[0];
        for (nint row = 0; row < MostBlockRows; row++)
        {
            newStart[row] = kept;
            for (long at = start[row], end = start[row + 1]; at < end; at++)
            {
                int column = renumbered[Column(index, at)];
                newIndex[kept] = TIndex.CreateTruncating(column);
                if (value != null)
                {
                    newValue[kept] = value[at];
                }

                kept += (uint)~column >> 31;
            }
        }

        newStart[MostBlockRows] = kept;
        selection.Seal(block);
    }
}
