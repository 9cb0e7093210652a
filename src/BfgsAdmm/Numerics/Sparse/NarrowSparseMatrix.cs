using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Compressed sparse rows with 16-bit column indices. A block stores its rows by length, so that the processor can
/// foretell where each loop ends while it streams through memory.
/// </summary>
internal sealed unsafe class NarrowSparseMatrix(Arena arena, WorkerTeam team, int rows)
    : SparseMatrix(arena, team, rows)
{
    /// <summary>It is also the number of a column that a selection leaves out.</summary>
    public const int MostColumns = ushort.MaxValue;

    private const int StartsPerBlock = MostBlockRows + 1;

    private readonly Pooled<long> starts = arena.New<long>();
    private readonly Pooled<byte> orders = arena.New<byte>();
    private readonly Pooled<ushort> indices = arena.New<ushort>();

    public override void Reserve(int columns, long capacity, SparseValues kind)
    {
        base.Reserve(columns, capacity, kind);
        starts.Resize((long)Blocks * StartsPerBlock);
        orders.Resize((long)Blocks * MostBlockRows);

        // Never null, as loops count back from a row's end.
        indices.Resize(capacity + 1);
    }

    public override void Release()
    {
        base.Release();
        indices.Dispose();
        starts.Dispose();
    }

    [MethodImpl(Simd.Kernel)]
    public override void Write(int block, long firstEntry, RowEntries* rows, int onesColumn)
    {
        int* lengths = stackalloc int[MostBlockRows];
        for (int row = 0; row < MostBlockRows; row++)
        {
            lengths[row] = rows[row].Length;
        }

        OrderByLength(block, lengths);
        long* start = Starts(block);
        ushort* index = indices.Pointer;
        double* value = Values;
        long next = firstEntry;
        for (int place = 0; place < MostBlockRows; place++)
        {
            start[place] = next;
            RowEntries row = rows[Order(block)[place]];
            if (row.Length < 0)
            {
                continue;
            }

            if (value != null)
            {
                new Span<double>(row.Values, row.Length).CopyTo(new Span<double>(value + next, row.Length));
            }

            for (int* column = row.Columns, end = column + row.Length; column < end; column++)
            {
                index[next++] = (ushort)*column;
            }

            if (onesColumn >= 0)
            {
                if (value != null)
                {
                    value[next] = 1;
                }

                index[next++] = (ushort)onesColumn;
            }
        }

        start[MostBlockRows] = next;
    }

    public override void Multiply(int block, double* x, double* products)
    {
        if (Values == null)
        {
            SparseKernels.Multiply<Indicator>(View(block), x, products);
        }
        else
        {
            SparseKernels.Multiply<double>(View(block), x, products);
        }

        TimesRowValues(block, products, products, squared: false);
    }

    public override void AddTransposed(int block, double* factors, double* accumulator, bool squared)
    {
        double* scaled = stackalloc double[MostBlockRows];
        if (Values == null)
        {
            SparseKernels.AddRows<Indicator>(
                View(block), TimesRowValues(block, factors, scaled, squared), accumulator);
        }
        else if (squared)
        {
            SparseKernels.AddSquaredRows(View(block), factors, accumulator);
        }
        else
        {
            SparseKernels.AddRows<double>(View(block), factors, accumulator);
        }
    }

    public override void AddGram(int firstBlock, int endBlock, double* weights, SquareView gram, DenseAlgebra algebra)
    {
        double* scaled = stackalloc double[MostBlockRows];
        for (int block = firstBlock; block < endBlock; block++)
        {
            double* own = TimesRowValues(block, weights + ((nint)block * MostBlockRows), scaled, squared: true);
            if (Values == null)
            {
                SparseKernels.AddGram<Indicator>(View(block), own, gram);
            }
            else
            {
                SparseKernels.AddGram<double>(View(block), own, gram);
            }
        }
    }

    public override ColumnSelector NewSelector(Arena arena) =>
        new Selector(this, new NarrowSparseMatrix(arena, Team, Rows));

    public override void ReadEntries(int block, Span<MatrixEntry> entries)
    {
        long* start = Starts(block);
        for (int place = 0, next = 0; place < MostBlockRows; place++)
        {
            int row = Order(block)[place];
            for (long at = start[place]; at < start[place + 1]; at++)
            {
                entries[next++] = new MatrixEntry(row, indices.Pointer[at], ValueAt(block, row, at));
            }
        }
    }

    protected override void AddEntryProducts(int block, double* x, int width, double* products) =>
        ISparseOutputs.Widest.Multiply(View(block), x, width, products);

    protected override void AddEntriesTransposed(int block, double* factors, int width, double* sums, bool squared) =>
        ISparseOutputs.Widest.AddTransposed(View(block), factors, width, sums, squared);

    protected override (long First, long Count) Extent(int block) =>
        (Starts(block)[0], Starts(block)[MostBlockRows] - Starts(block)[0]);

    private SparseBlock View(int block) => new(Order(block), Starts(block), indices.Pointer, Values);

    private long* Starts(int block) => starts.Pointer + ((long)block * StartsPerBlock);

    private byte* Order(int block) => orders.Pointer + ((long)block * MostBlockRows);

    // A counting sort. Beyond some length the end of a loop hardly matters.
    [MethodImpl(Simd.Kernel)]
    private void OrderByLength(int block, int* lengths)
    {
        const int Longest = 255;
        byte* order = Order(block);
        int* places = stackalloc int[Longest + 2];
        new Span<int>(places, Longest + 2).Clear();
        for (int row = 0; row < MostBlockRows; row++)
        {
            places[Math.Min((uint)lengths[row], Longest) + 1]++;
        }

        for (int length = 1; length <= Longest; length++)
        {
            places[length] += places[length - 1];
        }

        for (int row = 0; row < MostBlockRows; row++)
        {
            order[places[Math.Min((uint)lengths[row], Longest)]++] = (byte)row;
        }
    }

    [MethodImpl(Simd.Kernel)]
    private void SelectBlock(int block, ushort* renumbered, NarrowSparseMatrix selection)
    {
        long count = Extent(block).Count;
        using var scratch = new Scratch(Values == null ? (count / 4) + 16 : count + (count / 4) + 24);
        double* keptValues = Values == null ? null : scratch.Pointer;
        ushort* keptColumns = (ushort*)(scratch.Pointer + (Values == null ? 0 : count + Simd.Padding));
        int* firsts = stackalloc int[MostBlockRows], lengths = stackalloc int[MostBlockRows];
        long kept = SparseKernels.Filter(View(block), renumbered, keptColumns, keptValues, firsts, lengths);

        selection.OrderByLength(block, lengths);
        long* start = selection.Starts(block);
        byte* order = selection.Order(block);
        ushort* index = selection.indices.Pointer;
        double* value = selection.Values;
        long first = selection.Claim(kept), end = first + kept;
        for (int place = 0; place < MostBlockRows; place++)
        {
            int from = firsts[order[place]], length = lengths[order[place]];
            SparseKernels.CopyRow(keptColumns + from, index + first, length, end - first);
            if (value != null)
            {
                SparseKernels.CopyRow(keptValues + from, value + first, length, end - first);
            }

            (start[place], first) = (first, first + length);
        }

        start[MostBlockRows] = first;
    }

    private sealed class Selector(NarrowSparseMatrix source, NarrowSparseMatrix selection) : ColumnSelector
    {
        public override RowMatrix Select(ReadOnlySpan<int> columns, bool forPasses = true)
        {
            if (source.Names.Length == 0 && columns.Length == source.Columns)
            {
                return source;
            }

            using var renumbering = new Scratch((source.Columns / 4) + 1);
            source.PrepareSelection(selection, columns, new Span<ushort>(renumbering.Pointer, source.Columns));
            source.Team.For(source.Blocks, new BlockSelection(source, (ushort*)renumbering.Pointer, selection));
            selection.CountEntries();
            return selection;
        }
    }

    private readonly struct BlockSelection(NarrowSparseMatrix source, ushort* renumbered, NarrowSparseMatrix selection)
        : IJob
    {
        public void Run(int item) => source.SelectBlock(item, renumbered, selection);
    }
}
