using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// A matrix that is passed over where its store holds it. Factors and the choice of columns are applied to the vectors
/// that go in and come out, which have a place for every stored column and then one for the intercept. Rarer work
/// writes out a block at a time.
/// </summary>
internal abstract unsafe class StoredMatrix : RowMatrix
{
    // A copy of some columns may take this much more room than a sample of the rows suggests.
    private const double CopyMargin = 1.25;

    private readonly WorkerTeam team;
    private readonly Pooled<int> offsets;

    // The memory that a copy of some columns may take.
    private readonly long copyBytes;

    protected StoredMatrix(Arena arena, WorkerTeam team, RowView view, int blockRows, long copyBytes)
        : base(view.Count, blockRows) =>
        (this.team, View, this.copyBytes, offsets) = (team, view, copyBytes, arena.New<int>());

    protected StoredMatrix(Arena arena, StoredMatrix whole)
        : this(arena, whole.team, whole.View.NewSelection(arena), whole.BlockRows, whole.copyBytes)
    {
    }

    public override long AccumulatorLength => InputLength;

    public override bool HasTiles => View.IsDense;

    public override long TileRoom => (long)Columns * TiledMatrix.TileRows;

    public override double GramCost => HasTiles
        ? TiledMatrix.GramCostOf(Rows, Columns)
        : PassCost + SparseMatrix.GramCostOf(Rows, Entries);

    protected RowView View { get; }

    /// <summary>About how many the columns in use hold.</summary>
    private double Entries { get; set; }

    /// <summary>The store must stay open for as long as the matrix is used.</summary>
    public static StoredMatrix Of(Arena arena, WorkerTeam team, RowView view, long copyBytes)
    {
        StoredMatrix matrix = view.Store is DenseStore
            ? StoredDenseMatrix.Of(arena, team, view, copyBytes)
            : new StoredSparseMatrix(arena, team, view, copyBytes);
        matrix.TakeColumns();
        return matrix;
    }

    public override void Spread(double* x, double* input)
    {
        if (!View.IsWhole)
        {
            team.Sweep(View.StoredFeatures, new Clearing(input));
        }

        team.Sweep(View.Features, new Mapping(View, x, input, spreads: true, squared: false));
        input[View.StoredFeatures] = View.HasIntercept ? x[View.Features] : 0;
    }

    public override void Collect(double* sums, double* result, bool squared)
    {
        team.Sweep(View.Features, new Mapping(View, result, sums, spreads: false, squared));
        new Span<double>(result + View.Features, View.HasIntercept ? 1 : 0).Fill(sums[View.StoredFeatures]);
    }

    public override double* TileAt(int firstRow, double* room, out int* columnOffsets)
    {
        RowTiles.Write(View, firstRow, room);
        columnOffsets = offsets.Pointer;
        return room;
    }

    public override void MultiplyMany(int block, double* x, int width, double* products)
    {
        if (View.Store is DenseStore)
        {
            ITileKernels.Widest.MultiplyMany(this, block, x, width, products);
            return;
        }

        using RowBlock rows = Read(block);
        ISparseOutputs.Widest.Multiply(rows.Rows, x, width, products);
    }

    public override void AddTransposedMany(int block, double* factors, int width, double* sums, bool squared)
    {
        if (View.Store is DenseStore)
        {
            ITileKernels.Widest.AddTransposedMany(this, block, factors, width, sums, squared);
            return;
        }

        using RowBlock rows = Read(block);
        ISparseOutputs.Widest.AddTransposed(rows.Rows, factors, width, sums, squared);
    }

    public override void AddGram(int firstBlock, int endBlock, double* weights, SquareView gram, DenseAlgebra algebra)
    {
        if (HasTiles)
        {
            ITileKernels.Widest.AddGram(this, firstBlock, endBlock, weights, gram, algebra);
            return;
        }

        for (int block = firstBlock; block < endBlock; block++)
        {
            using RowBlock rows = Read(block);
            SparseKernels.AddGram(
                rows.Rows, View.ValueKind == SparseValues.Ones, weights + ((nint)block * BlockRows), gram);
        }
    }

    public override void AddColumnCounts(Span<double> counts)
    {
        if (HasTiles)
        {
            TensorPrimitives.Add(counts, Rows, counts);
        }
        else
        {
            base.AddColumnCounts(counts);
        }
    }

    public override int EntriesIn(int block) => checked(
        View.Store is DenseStore ? BlockRows * Columns : (int)View.StoredEntries(block * BlockRows, BlockRows));

    public override void ReadEntries(int block, Span<MatrixEntry> entries)
    {
        if (View.Store is DenseStore)
        {
            base.ReadEntries(block, entries);
            return;
        }

        using RowBlock rows = Read(block);
        for (int row = 0, next = 0; row < BlockRows; row++)
        {
            for (int at = 0; at < rows.Rows[row].Length; at++)
            {
                entries[next++] = new MatrixEntry(row, rows.Rows[row].Columns[at], rows.Rows[row].Values[at]);
            }
        }

        entries[(int)rows.Entries..].Clear();
    }

    public override ColumnSelector NewSelector(Arena arena) => new Selector(arena, NewSelection(arena));

    protected abstract StoredMatrix NewSelection(Arena arena);

    /// <summary>Follows a change of the view's columns.</summary>
    protected virtual void TakeColumns()
    {
        Columns = View.Columns;
        offsets.Resize(HasTiles ? Columns : 0);
        for (int column = 0; column < offsets.Length; column++)
        {
            offsets.Pointer[column] = column * TiledMatrix.TileRows;
        }

        (int sampled, Entries) = (HasTiles ? 0 : Math.Min(Blocks, (int)Math.Sqrt(Blocks) + 1), 0);
        for (int i = 0; i < sampled; i++)
        {
            using RowBlock rows = Read(FirstBlockOf(i, sampled));
            Entries += (double)rows.Entries * Blocks / sampled;
        }
    }

    private RowBlock Read(int block) => new(View, block * BlockRows, BlockRows);

    // A pass in place reads every column, so a few are worth a copy.
    private sealed class Selector(Arena arena, StoredMatrix inPlace) : ColumnSelector
    {
        private readonly TiledMatrix? tiles =
            inPlace.HasTiles ? TiledMatrix.Create(arena, 0, inPlace.View.StoredFeatures + 1, inPlace.BlockRows) : null;
        private readonly SparseMatrix narrow = new NarrowSparseMatrix(arena, inPlace.team, inPlace.Rows);
        private readonly SparseMatrix wide = new WideSparseMatrix(arena, inPlace.team, inPlace.Rows);

        public override RowMatrix Select(ReadOnlySpan<int> columns, bool forPasses = true)
        {
            RowView view = inPlace.View;
            view.Choose(columns);
            inPlace.TakeColumns();
            SparseValues kind = tiles is null ? view.ValueKind : SparseValues.OnePerEntry;
            double bytes = PackedRows.BytesOf(tiles is not null, view.Count, view.Columns, inPlace.Entries, kind);

            // Panels are slower for each entry than a store's frequent columns, so they must leave most entries out.
            RowMatrix? copy = !forPasses || bytes > inPlace.copyBytes ? null
                : tiles ?? (RowMatrix?)(view.Columns <= NarrowSparseMatrix.MostColumns ? narrow
                    : 2 * inPlace.Entries < inPlace.PassCost ? wide
                    : null);
            foreach (RowMatrix? unused in (ReadOnlySpan<RowMatrix?>)[tiles, narrow, wide])
            {
                (unused == copy ? null : unused)?.Release();
            }

            (copy as TiledMatrix)?.Reshape(view.Count, view.Columns);
            (copy as SparseMatrix)?.Reserve(
                view.Columns, (long)(CopyMargin * inPlace.Entries) + view.Count + SparseStore.ChunkEntries, kind);
            return copy is not null && PackedRows.Write(inPlace.team, view, copy) ? copy : inPlace;
        }
    }

    private readonly struct Clearing(double* vector) : ISweep
    {
        public void Run(int first, int count, Span<double> totals) => new Span<double>(vector + first, count).Clear();
    }

    private readonly struct Mapping(RowView view, double* inUse, double* stored, bool spreads, bool squared) : ISweep
    {
        [MethodImpl(Simd.Kernel)]
        public void Run(int first, int count, Span<double> totals)
        {
            if (view.IsWhole && !view.Scaling.HasFactors)
            {
                new Span<double>((spreads ? inUse : stored) + first, count)
                    .CopyTo(new Span<double>((spreads ? stored : inUse) + first, count));
                return;
            }

            for (nint feature = first; feature < first + count; feature++)
            {
                nint column = view.StoredColumn(feature);
                double factor = view.Scaling.FactorOf(column);
                if (spreads)
                {
                    stored[column] = factor * inUse[feature];
                }
                else
                {
                    inUse[feature] = stored[column] * factor * (squared ? factor : 1);
                }
            }
        }
    }
}
