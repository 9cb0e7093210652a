using System.Numerics;
using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>What a sparse matrix has to store besides where its entries are.</summary>
internal enum SparseValues
{
    /// <summary>Every entry is 1.</summary>
    Ones,

    /// <summary>A row's entries are equal, as when indicator rows have been normalised.</summary>
    OnePerRow,

    OnePerEntry,
}

/// <summary>The rows of one block, as slices of someone else's entries.</summary>
internal readonly unsafe struct RowSlices(int* firsts, int* lengths, int* columns, double* values, int onesColumn)
{
    public int* Firsts { get; } = firsts;

    /// <summary>Negative for a row that is to stay empty.</summary>
    public int* Lengths { get; } = lengths;

    public int* Columns { get; } = columns;

    public double* Values { get; } = values;

    /// <summary>A last column of ones that every row gains, or −1.</summary>
    public int OnesColumn { get; } = onesColumn;
}

/// <summary>
/// Sparse rows. Each block has a place of its own among the entries, so blocks can be written at once.
/// </summary>
internal abstract unsafe class SparseMatrix(Arena arena, WorkerTeam team, int rows) : RowMatrix(rows, MostBlockRows)
{
    // Enough to tell common columns from rare ones, and to price a working set.
    private const int SampledBlocks = 4;

    private readonly Pooled<double> values = arena.New<double>();
    private long entries;

    public SparseValues Kind { get; private set; }

    public long Capacity { get; private set; }

    public override double PassCost => entries;

    public override double GramCost => entries * (1 + (0.5 * entries / Math.Max(Rows, 1)));

    public override long AccumulatorLength => Columns;

    /// <summary>Null unless there is one for each entry.</summary>
    public double* Values => Kind == SparseValues.OnePerEntry ? values.Pointer : null;

    /// <summary>Null unless there is one for each row.</summary>
    public double* RowValues => Kind == SparseValues.OnePerRow ? values.Pointer : null;

    protected WorkerTeam Team => team;

    /// <summary>A matrix whose blocks are undefined until written and counted.</summary>
    public static SparseMatrix Create(
        Arena arena, WorkerTeam team, int rows, int columns, long capacity, SparseValues kind)
    {
        SparseMatrix matrix = columns <= NarrowSparseMatrix.MostColumns
            ? new NarrowSparseMatrix(arena, team, rows)
            : new WideSparseMatrix(arena, team, rows);
        matrix.Reserve(columns, capacity, kind);
        return matrix;
    }

    public virtual void Reserve(int columns, long capacity, SparseValues kind)
    {
        (Columns, Capacity, Kind) = (columns, capacity, kind);
        values.Resize(kind == SparseValues.OnePerEntry ? capacity
            : kind == SparseValues.OnePerRow ? (long)Blocks * BlockRows
            : 0);
    }

    /// <summary>
    /// Stores a block's entries from the given place on. <see cref="RowValues"/> are the caller's to write.
    /// </summary>
    public abstract void Write(int block, long firstEntry, RowSlices source);

    /// <summary>Subtracts an amount from a block's stored entries of one column.</summary>
    public abstract void Subtract(int block, int column, double amount);

    public void CountEntries()
    {
        entries = 0;
        for (int block = 0; block < Blocks; block++)
        {
            entries += Extent(block).Count;
        }
    }

    public override void MultiplyMany(int block, double* x, int width, double* products)
    {
        new Span<double>(products, MostBlockRows * width).Clear();
        AddEntryProducts(block, x, width, products);
        ScaleRuns(block, products, width, squared: false);
    }

    public override void AddTransposedMany(int block, double* factors, int width, double* sums, bool squared)
    {
        ScaleRuns(block, factors, width, squared);
        AddEntriesTransposed(block, factors, width, sums, squared);
    }

    public override void Finish(double* accumulator)
    {
        // The accumulator has one entry a column already.
    }

    public override void AddColumnCounts(Span<double> counts)
    {
        int sampled = Math.Min(Blocks, SampledBlocks), rowsSeen = 0;
        for (int i = 0; i < sampled; i++)
        {
            rowsSeen += Math.Min(BlockRows, Rows - (i * Blocks / sampled * BlockRows));
        }

        for (int i = 0; i < sampled; i++)
        {
            CountBlock(i * Blocks / sampled, (double)Rows / rowsSeen, counts);
        }
    }

    public override int EntriesIn(int block) => checked((int)Extent(block).Count);

    /// <summary>A stored entry's value, given its row within its block.</summary>
    protected double ValueAt(int block, int row, long entry) =>
        Values != null ? Values[entry] : RowValues != null ? RowValues[((long)block * MostBlockRows) + row] : 1;

    /// <summary>Where a block's entries lie.</summary>
    protected abstract (long First, long Count) Extent(int block);

    protected abstract void AddEntryProducts(int block, double* x, int width, double* products);

    protected abstract void AddEntriesTransposed(int block, double* factors, int width, double* sums, bool squared);

    protected abstract void CountBlock(int block, double weight, Span<double> counts);

    /// <summary>
    /// Multiplies a block's numbers by the rows' values, if rows have them, and returns where the results are.
    /// </summary>
    [MethodImpl(Simd.Kernel)]
    protected double* TimesRowValues(int block, double* numbers, double* scaled, bool squared)
    {
        if (RowValues == null)
        {
            return numbers;
        }

        double* value = RowValues + ((nint)block * MostBlockRows);
        for (nint row = 0; row < MostBlockRows; row++)
        {
            scaled[row] = numbers[row] * (squared ? value[row] * value[row] : value[row]);
        }

        return scaled;
    }

    /// <summary>
    /// Readies a matrix for some columns of this one, and numbers those; the others get all bits set.
    /// </summary>
    protected void PrepareSelection<T>(SparseMatrix selection, ReadOnlySpan<int> columns, Span<T> renumbering)
        where T : IBinaryInteger<T>
    {
        renumbering.Fill(T.AllBitsSet);
        for (int i = 0; i < columns.Length; i++)
        {
            renumbering[columns[i]] = T.CreateTruncating(i);
        }

        selection.Reserve(columns.Length, Capacity, Kind);
        if (Kind == SparseValues.OnePerRow)
        {
            selection.values.CopyFrom(values);
        }
    }

    private void ScaleRuns(int block, double* runs, int width, bool squared)
    {
        for (int row = 0; RowValues != null && row < MostBlockRows; row++)
        {
            double value = RowValues[((nint)block * MostBlockRows) + row];
            var run = new Span<double>(runs + (row * width), width);
            Vectors.Combine(run, squared ? value * value : value, run, 0, run);
        }
    }
}
