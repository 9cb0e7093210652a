namespace BfgsAdmm.Numerics;

/// <summary>
/// One agent's rows, in blocks small enough to stay in cache between the product and its transpose. A block is the
/// unit of all work; the last is padded with rows of zeros.
/// </summary>
internal abstract unsafe class RowMatrix(int rows, int blockRows)
{
    public const int MostBlockRows = 256;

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
    public abstract void TransposePanel(int panel, double* factors, double* result, bool squared);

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
    public abstract void Finish(double* accumulator);

    /// <summary>
    /// Adds Σ weightᵢ·rowᵢrowᵢᵀ over a range of blocks to the lower triangle. Weights start at row 0.
    /// </summary>
    public abstract void AddGram(int firstBlock, int endBlock, double* weights, SquareView gram, DenseAlgebra algebra);

    /// <summary>Adds an estimate of how many rows hold each column.</summary>
    public abstract void AddColumnCounts(Span<double> counts);

    /// <summary>How many entries a block stores, zeros included.</summary>
    public abstract int EntriesIn(int block);

    public abstract void ReadEntries(int block, Span<MatrixEntry> entries);

    /// <summary>Makes something that picks columns of this matrix.</summary>
    public abstract ColumnSelector NewSelector(Arena arena);
}

/// <summary>Holds one selection of a matrix's columns at a time.</summary>
internal abstract class ColumnSelector
{
    /// <summary>The same rows with only the given increasing columns, valid until the next call.</summary>
    public abstract RowMatrix Select(ReadOnlySpan<int> columns);
}
