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

/// <summary>
/// Sparse rows. Each block has a place of its own among the entries, so blocks can be written at once.
/// </summary>
internal abstract unsafe class SparseMatrix(Arena arena, WorkerTeam team, int rows) : RowMatrix(rows, MostBlockRows)
{
    private readonly Pooled<double> values = arena.New<double>();
    private long entries, claimed;

    public SparseValues Kind { get; private set; }

    public long Capacity { get; private set; }

    public override double PassCost => entries;

    public override double GramCost => GramCostOf(Rows, entries);

    public override long AccumulatorLength => Columns;

    /// <summary>Null unless there is one for each entry.</summary>
    public double* Values => Kind == SparseValues.OnePerEntry ? values.Pointer : null;

    /// <summary>Null unless there is one for each row.</summary>
    public double* RowValues => Kind == SparseValues.OnePerRow ? values.Pointer : null;

    /// <summary>If there are any, the increasing numbers that selections call its columns. Others are empty.</summary>
    public Pooled<int> Names { get; } = arena.New<int>();

    protected WorkerTeam Team => team;

    public static double GramCostOf(int rows, double entries) => entries * (1 + (0.5 * entries / Math.Max(rows, 1)));

    /// <summary>A matrix that can hold so many columns, and select as many.</summary>
    public static SparseMatrix Create(Arena arena, WorkerTeam team, int rows, int mostColumns) =>
        mostColumns <= NarrowSparseMatrix.MostColumns
            ? new NarrowSparseMatrix(arena, team, rows)
            : new WideSparseMatrix(arena, team, rows);

    /// <summary>Its blocks are then undefined until written and counted.</summary>
    public virtual void Reserve(int columns, long capacity, SparseValues kind)
    {
        (Columns, Capacity, Kind, claimed) = (columns, capacity, kind, 0);
        values.Resize(kind == SparseValues.OnePerEntry ? capacity
            : kind == SparseValues.OnePerRow ? (long)Blocks * BlockRows
            : 0);
    }

    public override void Release() => values.Dispose();

    /// <summary>
    /// A place for a block's entries right after those claimed so far, so that only as much of the capacity is ever
    /// touched as is needed; −1 if it has run out.
    /// </summary>
    public long Claim(long count) =>
        Interlocked.Add(ref claimed, count) is long end && end <= Capacity ? end - count : -1;

    /// <summary>
    /// Stores a block's entries from the given place on, with a last column of ones unless its number is −1.
    /// <see cref="RowValues"/> are the caller's to write.
    /// </summary>
    public abstract void Write(int block, long firstEntry, RowEntries* rows, int onesColumn);

    /// <summary>Follows the last block. False if some block found no place.</summary>
    public bool CountEntries()
    {
        entries = 0;
        for (int block = 0; block < Blocks && claimed <= Capacity; block++)
        {
            entries += Extent(block).Count;
        }

        return claimed <= Capacity;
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

    public override int EntriesIn(int block) => checked((int)Extent(block).Count);

    /// <summary>A stored entry's value, given its row within its block.</summary>
    protected double ValueAt(int block, int row, long entry) =>
        Values != null ? Values[entry] : RowValues != null ? RowValues[((long)block * MostBlockRows) + row] : 1;

    /// <summary>Where a block's entries lie.</summary>
    protected abstract (long First, long Count) Extent(int block);

    protected abstract void AddEntryProducts(int block, double* x, int width, double* products);

    protected abstract void AddEntriesTransposed(int block, double* factors, int width, double* sums, bool squared);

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
        using var room = new Scratch(Names.Length > 0 ? (columns.Length / 2) + 1 : 0);
        var found = new Span<int>(room.Pointer, Names.Length > 0 ? columns.Length : 0);
        Sorted.Find(Names.Span, columns[..found.Length], found);
        for (int i = 0; i < columns.Length; i++)
        {
            if ((found.IsEmpty ? columns[i] : found[i]) is int column and >= 0)
            {
                renumbering[column] = T.CreateTruncating(i);
            }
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
