namespace BfgsAdmm.Numerics;

/// <summary>
/// One agent's rows, in blocks small enough to stay in cache between the product and its transpose. A block is the
/// unit of all work; the last is padded with rows of zeros.
/// </summary>
internal abstract unsafe class RowMatrix(int rows, int blockRows)
{
    public const int MostBlockRows = 256;

    // Enough to tell common columns from rare ones, and to price a working set: at least so many blocks, and this
    // share.
    private const int LeastSampledBlocks = 4;
    private const double SampledShare = 1.0 / 32;

    public int BlockRows { get; } = blockRows;

    public int Blocks => (Rows + BlockRows - 1) / BlockRows;

    public int Columns { get; protected set; }

    /// <summary>
    /// The rough cost of one pass, in sparse entries. It decides how work is split, never a result's value.
    /// </summary>
    public abstract double PassCost { get; }

    /// <summary>The rough cost of the Gram matrix, in the unit of <see cref="PassCost"/>.</summary>
    public abstract double GramCost { get; }

    /// <summary>How many doubles <see cref="AddTransposed"/> sums into.</summary>
    public abstract long AccumulatorLength { get; }

    /// <summary>
    /// How many runs of columns <see cref="TransposePanel"/> takes, or 0. A matrix has them when its rows are so long
    /// that an accumulator for each thread would cost more than a second sweep over the rows.
    /// </summary>
    public virtual int Panels => 0;

    public int Rows { get; protected set; } = rows;

    /// <summary>
    /// If it is not 0, products take a vector of this length that <see cref="Spread"/> wrote, and accumulators have it
    /// too and are read by <see cref="Collect"/>.
    /// </summary>
    public virtual long InputLength => 0;

    /// <summary>Whether its rows are best read by <see cref="TileAt"/>.</summary>
    public virtual bool HasTiles => false;

    /// <summary>The room that a tile has to be written into.</summary>
    public virtual long TileRoom => 0;

    /// <summary>How far apart its tiles lie, if it holds them.</summary>
    public virtual nint TileStep => 0;

    /// <summary>Where one of some equal parts of the blocks starts.</summary>
    public int FirstBlockOf(int part, int parts) => (int)((long)Blocks * part / parts);

    public virtual void Spread(double* x, double* input) => throw new NotSupportedException();

    /// <summary>It may change the sums.</summary>
    public virtual void Collect(double* sums, double* result, bool squared) => throw new NotSupportedException();

    /// <summary>
    /// The tile that starts at a row, as a <see cref="TiledMatrix"/> has it, and where its columns start.
    /// </summary>
    public virtual double* TileAt(int firstRow, double* room, out int* columnOffsets) =>
        throw new NotSupportedException();

    /// <summary>Gives back the memory of its entries, until it is filled again.</summary>
    public virtual void Release()
    {
    }

    public abstract void Multiply(int block, double* x, double* products);

    /// <summary>The products of a range of blocks. They start at row 0.</summary>
    public virtual void Multiply(int firstBlock, int endBlock, double* x, double* products)
    {
        for (int block = firstBlock; block < endBlock; block++)
        {
            Multiply(block, x, products + ((nint)block * BlockRows));
        }
    }

    /// <summary>
    /// Writes one panel's entries of Σ factorᵢ·rowᵢ over all rows, with each entry squared first if asked.
    /// </summary>
    public virtual void TransposePanel(int panel, double* factors, double* result, bool squared) =>
        throw new NotSupportedException();

    /// <summary>Adds Σ factorᵢ·rowᵢ over the block, with each entry squared first if asked.</summary>
    public abstract void AddTransposed(int block, double* factors, double* accumulator, bool squared);

    /// <summary>
    /// <see cref="AddTransposed"/> on a block, then the products of the next, which replace the factors.
    /// </summary>
    public virtual void Advance(int block, double* factors, double* accumulator, double* x)
    {
        AddTransposed(block, factors, accumulator, squared: false);
        Multiply(block + 1, x, factors);
    }

    /// <summary>A block's products for <see cref="ManyOutputs"/>.</summary>
    public abstract void MultiplyMany(int block, double* x, int width, double* products);

    /// <summary><see cref="AddTransposed"/> for <see cref="ManyOutputs"/>. It may change the factors.</summary>
    public abstract void AddTransposedMany(int block, double* factors, int width, double* sums, bool squared);

    /// <summary>Turns an accumulator into its first <see cref="Columns"/> entries.</summary>
    public virtual void Finish(double* accumulator)
    {
    }

    /// <summary>
    /// Adds Σ weightᵢ·rowᵢrowᵢᵀ over a range of blocks to the lower triangle. Weights start at row 0.
    /// </summary>
    public abstract void AddGram(int firstBlock, int endBlock, double* weights, SquareView gram, DenseAlgebra algebra);

    /// <summary>Adds an estimate of how many rows hold each column.</summary>
    public virtual void AddColumnCounts(Span<double> counts)
    {
        int sampled = Math.Min(Blocks, Math.Max(LeastSampledBlocks, (int)(SampledShare * Blocks))), rowsSeen = 0;
        for (int i = 0; i < sampled; i++)
        {
            rowsSeen += Math.Min(BlockRows, Rows - (FirstBlockOf(i, sampled) * BlockRows));
        }

        for (int i = 0; i < sampled; i++)
        {
            using var entries = new BlockEntries(this, FirstBlockOf(i, sampled));
            foreach (MatrixEntry entry in entries.Span)
            {
                counts[entry.Column] += (double)Rows / rowsSeen;
            }
        }
    }

    /// <summary>How many entries <see cref="ReadEntries"/> writes for a block, zeros included.</summary>
    public abstract int EntriesIn(int block);

    /// <summary>
    /// Unless the matrix has <see cref="Panels"/>, each row's follow each other, in the order of their columns.
    /// </summary>
    public virtual void ReadEntries(int block, Span<MatrixEntry> entries)
    {
        using var room = new Scratch(TileRoom);
        for (int first = 0, next = 0; first < BlockRows; first += TiledMatrix.TileRows)
        {
            double* tile = TileAt((block * BlockRows) + first, room.Pointer, out int* offsets);
            for (int row = 0; row < TiledMatrix.TileRows; row++)
            {
                for (int column = 0; column < Columns; column++)
                {
                    entries[next++] = new MatrixEntry(first + row, column, tile[offsets[column] + row]);
                }
            }
        }
    }

    /// <summary>Makes something that picks columns of this matrix.</summary>
    public abstract ColumnSelector NewSelector(Arena arena);
}

/// <summary>Holds one selection of a matrix's columns at a time.</summary>
internal abstract class ColumnSelector
{
    /// <summary>The same rows with only the given increasing columns, valid until the next call.</summary>
    /// <param name="columns">The columns.</param>
    /// <param name="forPasses">Whether it will be read so often that a copy may pay.</param>
    public abstract RowMatrix Select(ReadOnlySpan<int> columns, bool forPasses = true);
}
