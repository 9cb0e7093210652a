using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Sparse rows with too many columns for a vector to stay in cache. A block is cut into tiles by panels of columns, and
/// an entry holds its row and its column within the tile, so both products work on one panel of a vector at a time.
/// </summary>
internal sealed unsafe class WideSparseMatrix(Arena arena, WorkerTeam team, int rows) : SparseMatrix(arena, team, rows)
{
    // A panel of a vector fills a quarter to a half of a second-level cache.
    private const int PanelBits = 15;
    private const int PanelColumns = 1 << PanelBits;

    // Each part has products of its own, which are then added.
    private const int MostOuterParts = 16;

    private readonly Pooled<long> starts = arena.New<long>();
    private readonly Pooled<Place> places = arena.New<Place>();

    public override int Panels => ((Columns - 1) >> PanelBits) + 1;

    public override void Reserve(int columns, long capacity, SparseValues kind)
    {
        base.Reserve(columns, capacity, kind);
        starts.Resize((long)Blocks * (Panels + 1));
        places.Resize(capacity);
    }

    public override void Release()
    {
        base.Release();
        places.Dispose();
    }

    [MethodImpl(Simd.Kernel)]
    public override void Write(int block, long firstEntry, RowEntries* rows, int onesColumn)
    {
        using var scratch = new Scratch(Panels);
        long* start = Starts(block), next = (long*)scratch.Pointer;
        scratch.Span.Clear();
        for (int row = 0; row < MostBlockRows; row++)
        {
            next[Panels - 1] += onesColumn >= 0 && rows[row].Length >= 0 ? 1 : 0;
            foreach (int column in new Span<int>(rows[row].Columns, Math.Max(rows[row].Length, 0)))
            {
                next[column >> PanelBits]++;
            }
        }

        start[0] = firstEntry;
        for (int panel = 0; panel < Panels; panel++)
        {
            (start[panel + 1], next[panel]) = (start[panel] + next[panel], start[panel]);
        }

        Place* place = places.Pointer;
        double* value = Values;
        for (int row = 0; row < MostBlockRows; row++)
        {
            RowEntries entries = rows[row];
            for (int at = 0; at < entries.Length; at++)
            {
                Put(place, value, next, row, entries.Columns[at], value == null ? 0 : entries.Values[at]);
            }

            if (onesColumn >= 0 && entries.Length >= 0)
            {
                Put(place, value, next, row, onesColumn, 1);
            }
        }
    }

    public override void Multiply(int block, double* x, double* products) =>
        Multiply(block, block + 1, x, products - ((nint)block * MostBlockRows));

    public override void Multiply(int firstBlock, int endBlock, double* x, double* products)
    {
        new Span<double>(products + ((nint)firstBlock * MostBlockRows), (endBlock - firstBlock) * MostBlockRows)
            .Clear();
        for (int panel = 0; panel < Panels; panel++)
        {
            var nextPanel = new Lookahead(
                x + ((nint)(panel + 1) << PanelBits), panel + 2 < Panels ? PanelColumns * sizeof(double) : 0,
                Math.Max(endBlock - firstBlock, 1));
            for (int block = firstBlock; block < endBlock; block++)
            {
                nextPanel.Step();
                FetchTile(block + 1 < endBlock ? block + 1 : firstBlock,
                    block + 1 < endBlock ? panel : Math.Min(panel + 1, Panels - 1));
                MultiplyTile(
                    Starts(block) + panel, x + ((nint)panel << PanelBits), products + ((nint)block * MostBlockRows));
            }
        }

        TimesRowValues(firstBlock, endBlock, products);
    }

    public override void TransposePanel(int panel, double* factors, double* result, bool squared)
    {
        double* scaled = stackalloc double[MostBlockRows], sums = result + ((nint)panel << PanelBits);
        new Span<double>(sums, Math.Min(PanelColumns, Columns - (panel << PanelBits))).Clear();
        for (int block = 0; block < Blocks; block++)
        {
            double* own = TimesRowValues(block, factors + ((nint)block * MostBlockRows), scaled, squared);
            FetchTile(Math.Min(block + 1, Blocks - 1), panel);
            TransposeTile(Starts(block) + panel, own, sums, squared);
        }
    }

    /// <summary>
    /// Writes AAᵀ·factors over the first columns. Each panel of Aᵀ·factors is used while it and its entries are in
    /// cache.
    /// </summary>
    public void MultiplyOuter(int columns, double* factors, double* products)
    {
        int rows = Blocks * MostBlockRows, parts = Math.Min(Panels, MostOuterParts);
        using var shares = new Scratch((long)parts * rows);
        Team.For(parts, new OuterPart(this, columns, factors, shares.Pointer, parts));
        shares.Span[..rows].CopyTo(new Span<double>(products, rows));
        for (int part = 1; part < parts; part++)
        {
            Vectors.AddScaled(products, 1, shares.Pointer + ((long)part * rows), rows);
        }

        TimesRowValues(0, Blocks, products);
    }

    public override void AddTransposed(int block, double* factors, double* accumulator, bool squared) =>
        throw new InvalidOperationException("Wide rows are transposed by panels.");

    public override void AddGram(
        int firstBlock, int endBlock, double* weights, SquareView gram, DenseAlgebra algebra) =>
        throw new InvalidOperationException("Wide rows have too many columns for a Gram matrix.");

    public override ColumnSelector NewSelector(Arena arena) =>
        new Selector(this, new NarrowSparseMatrix(arena, Team, Rows), new WideSparseMatrix(arena, Team, Rows));

    public override void ReadEntries(int block, Span<MatrixEntry> entries)
    {
        long* start = Starts(block);
        for (int panel = 0, next = 0; panel < Panels; panel++)
        {
            for (long at = start[panel]; at < start[panel + 1]; at++)
            {
                (ushort row, ushort column) = places.Pointer[at];
                entries[next++] = new MatrixEntry(row, (panel << PanelBits) + column, ValueAt(block, row, at));
            }
        }
    }

    protected override void AddEntryProducts(int block, double* x, int width, double* products)
    {
        long* start = Starts(block);
        for (int panel = 0; panel < Panels; panel++, start++, x += (nint)PanelColumns * width)
        {
            ushort* rows = (ushort*)(places.Pointer + *start);
            ISparseOutputs.Widest.AddPairs(
                rows, rows + 1, Values == null ? null : Values + *start, (nint)(start[1] - *start), x, width, products,
                squared: false);
        }
    }

    protected override void AddEntriesTransposed(int block, double* factors, int width, double* sums, bool squared)
    {
        long* start = Starts(block);
        for (int panel = 0; panel < Panels; panel++, start++, sums += (nint)PanelColumns * width)
        {
            ushort* rows = (ushort*)(places.Pointer + *start);
            ISparseOutputs.Widest.AddPairs(
                rows + 1, rows, Values == null ? null : Values + *start, (nint)(start[1] - *start), factors, width,
                sums, squared);
        }
    }

    protected override (long First, long Count) Extent(int block) =>
        (Starts(block)[0], Starts(block)[Panels] - Starts(block)[0]);

    [MethodImpl(Simd.Inline)]
    private static void Put(Place* places, double* values, long* next, int row, int column, double value)
    {
        long at = next[column >> PanelBits]++;
        places[at] = new Place((ushort)row, (ushort)(column & (PanelColumns - 1)));
        if (values != null)
        {
            values[at] = value;
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void AddFour(Place* place, nint strand, double* x, double* products)
    {
        products[place->Row] += x[place->Column];
        products[place[strand].Row] += x[place[strand].Column];
        place += 2 * strand;
        products[place->Row] += x[place->Column];
        products[place[strand].Row] += x[place[strand].Column];
    }

    private long* Starts(int block) => starts.Pointer + ((long)block * (Panels + 1));

    private void TimesRowValues(int firstBlock, int endBlock, double* products)
    {
        for (int block = firstBlock; block < endBlock; block++)
        {
            double* own = products + ((nint)block * MostBlockRows);
            TimesRowValues(block, own, own, squared: false);
        }
    }

    private void FetchTile(int block, int panel)
    {
        long* start = Starts(block) + panel;
        Lookahead.Fetch(places.Pointer + start[0], (start[1] - start[0]) * sizeof(Place));
        Lookahead.Fetch(Values == null ? null : Values + start[0], (start[1] - start[0]) * sizeof(double));
    }

    // Neighbouring entries share a row, and each addition would wait for the last. Eight strands take turns instead.
    [MethodImpl(Simd.Loop)]
    private void MultiplyTile(long* start, double* x, double* products)
    {
        nint strand = (nint)(start[1] - start[0]) / 8, half = 4 * strand;
        Place* place = places.Pointer + start[0], strandEnd = place + strand, end = places.Pointer + start[1];
        if (Values == null)
        {
            for (; place < strandEnd; place++)
            {
                AddFour(place, strand, x, products);
                AddFour(place + half, strand, x, products);
            }

            for (place += 7 * strand; place < end; place++)
            {
                products[place->Row] += x[place->Column];
            }

            return;
        }

        double* value = Values + start[0];
        for (; place < strandEnd; place++, value++)
        {
            for (nint at = 0; at < 2 * half; at += 2 * strand)
            {
                products[place[at].Row] += value[at] * x[place[at].Column];
                products[place[at + strand].Row] += value[at + strand] * x[place[at + strand].Column];
            }
        }

        for (place += 7 * strand, value += 7 * strand; place < end; place++, value++)
        {
            products[place->Row] += *value * x[place->Column];
        }
    }

    [MethodImpl(Simd.Kernel)]
    private void TransposeTile(long* start, double* factors, double* sums, bool squared)
    {
        Place* place = places.Pointer + start[0], end = places.Pointer + start[1];
        if (Values == null)
        {
            for (; place < end; place++)
            {
                sums[place->Column] += factors[place->Row];
            }

            return;
        }

        for (double* value = Values + start[0]; place < end; place++, value++)
        {
            sums[place->Column] += factors[place->Row] * (squared ? *value * *value : *value);
        }
    }

    // Keeps the chosen entries without a branch, then sorts them by row, which leaves each row's columns increasing.
    [MethodImpl(Simd.Kernel)]
    private void SelectBlock(int block, int* renumbered, SparseMatrix selection)
    {
        (long first, long count) = Extent(block);
        using var scratch = new Scratch(3 * (count + 1));
        double* values = scratch.Pointer;
        int* keptAt = (int*)(values + count + 1), keptColumns = keptAt + count + 1, columns = keptColumns + count + 1;
        Place* place = places.Pointer + first;

        // The look-ups miss the cache, and overlap only in a loop where no store's place depends on them.
        for (int panel = 0, at = 0; panel < Panels; panel++)
        {
            int* numbers = renumbered + ((nint)panel << PanelBits);
            for (int end = (int)(Starts(block)[panel + 1] - first); at < end; at++)
            {
                columns[at] = numbers[place[at].Column];
            }
        }

        nint kept = 0;
        for (int at = 0; at < count; at++)
        {
            keptAt[kept] = at;
            keptColumns[kept] = columns[at];
            kept += (nint)((uint)~columns[at] >> 31);
        }

        int* firsts = stackalloc int[MostBlockRows], lengths = stackalloc int[MostBlockRows];
        new Span<int>(lengths, MostBlockRows).Clear();
        for (nint i = 0; i < kept; i++)
        {
            lengths[place[keptAt[i]].Row]++;
        }

        RowEntries* rows = stackalloc RowEntries[MostBlockRows];
        for (int row = 0, sum = 0; row < MostBlockRows; row++)
        {
            rows[row] = new RowEntries(columns + sum, values + sum, lengths[row]);
            (firsts[row], sum, lengths[row]) = (sum, sum + lengths[row], 0);
        }

        double* value = Values;
        for (nint i = 0; i < kept; i++)
        {
            int row = place[keptAt[i]].Row, to = firsts[row] + lengths[row]++;
            columns[to] = keptColumns[i];
            if (value != null)
            {
                values[to] = value[first + keptAt[i]];
            }
        }

        selection.Write(block, selection.Claim(kept), rows, onesColumn: -1);
    }

    private readonly record struct Place(ushort Row, ushort Column);

    private readonly struct OuterPart(WideSparseMatrix matrix, int columns, double* factors, double* shares, int parts)
        : IJob
    {
        public void Run(int item)
        {
            using var sums = new Scratch(PanelColumns);
            double* products = shares + ((long)item * matrix.Blocks * MostBlockRows);
            new Span<double>(products, matrix.Blocks * MostBlockRows).Clear();
            for (int panel = item; panel < matrix.Panels; panel += parts)
            {
                matrix.TransposePanel(panel, factors, sums.Pointer - ((nint)panel << PanelBits), squared: false);
                sums.Span[Math.Clamp(columns - (panel << PanelBits), 0, PanelColumns)..].Clear();
                for (int block = matrix.Blocks - 1; block >= 0; block--)
                {
                    matrix.MultiplyTile(
                        matrix.Starts(block) + panel, sums.Pointer, products + ((nint)block * MostBlockRows));
                }
            }
        }
    }

    private sealed class Selector(WideSparseMatrix source, NarrowSparseMatrix narrow, WideSparseMatrix wide)
        : ColumnSelector
    {
        public override RowMatrix Select(ReadOnlySpan<int> columns, bool forPasses = true)
        {
            SparseMatrix selection = columns.Length <= NarrowSparseMatrix.MostColumns ? narrow : wide;
            if (selection != wide)
            {
                // A working set that has shrunk seldom grows back.
                wide.Release();
            }

            using var renumbering = new Scratch((source.Columns / 2) + 1);
            source.PrepareSelection(selection, columns, new Span<int>(renumbering.Pointer, source.Columns));
            source.Team.For(source.Blocks, new BlockSelection(source, (int*)renumbering.Pointer, selection));
            selection.CountEntries();
            return selection;
        }
    }

    private readonly struct BlockSelection(WideSparseMatrix source, int* renumbered, SparseMatrix selection) : IJob
    {
        public void Run(int item) => source.SelectBlock(item, renumbered, selection);
    }
}
