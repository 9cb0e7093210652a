using System.Numerics;
using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Compressed sparse rows with 16- or 32-bit column indices, and no values when all are 1. Each block has its own
/// list of row starts, so blocks can be written independently.
/// </summary>
internal sealed unsafe class SparseMatrix<TIndex> : RowMatrix
    where TIndex : unmanaged, IBinaryInteger<TIndex>
{
    private const int StartsPerBlock = MostBlockRows + 1;

    private readonly Pooled<long> starts;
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
        (this.team, Columns, selectBlock) = (team, columns, SelectBlock);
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
        indices.Resize(capacity);
        values.Resize(allOnes ? 0 : capacity);
    }

    public long* Starts(int block) => starts.Pointer + ((long)block * StartsPerBlock);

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
        for (nint row = 0; row < MostBlockRows; row++)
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
        for (nint row = 0; row < MostBlockRows; row++)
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
            for (nint row = 0; row < MostBlockRows; row++)
            {
                double weight = weights[((nint)block * MostBlockRows) + row];
                for (long first = start[row], at = first, end = weight == 0 ? first : start[row + 1]; at < end; at++)
                {
                    AddRow(gram.Row((int)Column(index, at)), value == null ? weight : weight * value[at], index, value, first, at + 1);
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
            for (; at < end; at++)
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
    }
}
