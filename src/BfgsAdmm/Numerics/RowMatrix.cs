namespace BfgsAdmm.Numerics;

/// <summary>
/// One agent's rows, in blocks small enough to stay in cache between the product and its transpose. A block is the
/// unit of all work; the last is padded with rows of zeros.
/// </summary>
internal abstract unsafe class RowMatrix(int rows, int blockRows)
{
    public const int MostBlockRows = 256;

    public int BlockRows { get; } = blockRows;

    public int Blocks { get; } = (rows + blockRows - 1) / blockRows;

    public int Columns { get; protected set; }

    /// <summary>The rough cost of one pass, in sparse entries. It decides how work is split, never a result's value.</summary>
    public abstract double PassCost { get; }

    /// <summary>The rough cost of the Gram matrix, in the unit of <see cref="PassCost"/>.</summary>
    public abstract double GramCost { get; }

    /// <summary>How many doubles <see cref="AddTransposed"/> sums into.</summary>
    public abstract long AccumulatorLength { get; }

    protected int Rows { get; } = rows;

    public abstract void Multiply(int block, double* x, double* products);

    /// <summary>Adds Σ factorᵢ·rowᵢ over the block, with each entry squared first if asked.</summary>
    public abstract void AddTransposed(int block, double* factors, double* accumulator, bool squared);

    /// <summary><see cref="AddTransposed"/> on a block, then <see cref="Multiply"/> on the next, whose products replace the factors.</summary>
    public virtual void Advance(int block, double* factors, double* accumulator, double* x)
    {
        AddTransposed(block, factors, accumulator, squared: false);
        Multiply(block + 1, x, factors);
    }

    /// <summary>Turns an accumulator into its first <see cref="Columns"/> entries.</summary>
    public abstract void Finish(double* accumulator);

    /// <summary>Adds Σ weightᵢ·rowᵢrowᵢᵀ over a range of blocks to the lower triangle. Weights start at row 0.</summary>
    public abstract void AddGram(int firstBlock, int endBlock, double* weights, SquareView gram, DenseAlgebra algebra);

    /// <summary>The same rows with only the given increasing columns, valid until the next call.</summary>
    public abstract RowMatrix Select(ReadOnlySpan<int> columns);
}
