using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Dense rows in tiles of 32, each stored column after column. Vectors run down the rows, so three columns fill them
/// as well as a thousand do, and leaving a column out costs nothing.
/// </summary>
internal abstract unsafe class TiledMatrix : RowMatrix
{
    public const int TileRows = 32;

    // The sums of this many columns stay in the first-level cache.
    protected const int PanelColumns = 256;

    // A block of narrow rows has as many tiles as hold this many columns between them.
    private const int BlockColumns = 64;

    private readonly Pooled<int> offsets;

    protected TiledMatrix(Arena arena, int rows, int storedColumns, int blockRows, Pooled<double> values)
        : base(rows, blockRows)
    {
        (Values, TileSize, Columns) = (values, (nint)storedColumns * TileRows, storedColumns);
        offsets = arena.New<int>(storedColumns);
        for (int column = 0; column < storedColumns; column++)
        {
            offsets.Pointer[column] = column * TileRows;
        }
    }

    public override double PassCost => PassCostOf(Rows, Columns);

    public override double GramCost => GramCostOf(Rows, Columns);

    public override bool HasTiles => true;

    public override nint TileStep => TileSize;

    public override int Panels => Columns >= Math.Max(Rows, 4 * PanelColumns) ? ((Columns - 1) / PanelColumns) + 1 : 0;

    protected Pooled<double> Values { get; }

    protected nint TileSize { get; private set; }

    /// <summary>Where each column in use starts within a tile.</summary>
    protected int* Offsets => offsets.Pointer;

    public static double PassCostOf(int rows, int columns) => (double)rows * columns / 5;

    public static double GramCostOf(int rows, int columns) => PassCostOf(rows, columns) * (1 + (columns / 16.0));

    /// <summary>A matrix whose entries are undefined until written through <see cref="Tile"/>.</summary>
    public static TiledMatrix Create(Arena arena, int rows, int columns, int? blockRows = null)
    {
        int height =
            blockRows ?? TileRows * Math.Clamp(BlockColumns / Math.Max(columns, 1), 1, MostBlockRows / TileRows);
        Pooled<double> values = arena.New<double>();
        TiledMatrix matrix = Simd.IsWide ? new TiledMatrix<Wide>(arena, rows, columns, height, values)
            : Simd.IsPortable ? new TiledMatrix<Portable>(arena, rows, columns, height, values)
            : new TiledMatrix<Scalar>(arena, rows, columns, height, values);
        matrix.Reshape(rows, columns);
        return matrix;
    }

    /// <summary>
    /// A matrix to be given rows by <see cref="Reshape"/>. Its blocks are single tiles, which suit any padding.
    /// </summary>
    public static TiledMatrix CreateEmpty(Arena arena, int mostColumns) => Create(arena, 0, mostColumns, TileRows);

    /// <summary>The tile that starts at a row. Row r, column c of it is at c·32 + r.</summary>
    [MethodImpl(Simd.Inline)]
    public double* Tile(int firstRow) => Values.Pointer + ((nint)((uint)firstRow / TileRows) * TileSize);

    /// <summary>Gives it other rows, and no more columns than it was made with. The entries are undefined.</summary>
    public void Reshape(int rows, int storedColumns)
    {
        (Rows, Columns, TileSize) = (rows, storedColumns, (nint)storedColumns * TileRows);
        Values.Resize((long)Blocks * BlockRows * storedColumns);
    }

    /// <summary>Puts only so many of the stored columns in use.</summary>
    public TiledMatrix Leading(int columns)
    {
        Columns = columns;
        return this;
    }

    public override double* TileAt(int firstRow, double* room, out int* columnOffsets)
    {
        columnOffsets = Offsets;
        return Tile(firstRow);
    }

    public override void Release() => Values.Dispose();

    public void WriteColumn(int column, double factor, double* values)
    {
        for (int row = 0; row < Rows; row += TileRows)
        {
            var source = new Span<double>(values + row, TileRows);
            Vectors.Combine(new Span<double>(Tile(row) + (column * TileRows), TileRows), factor, source, 0, source);
        }
    }

    public override void AddColumnCounts(Span<double> counts) => TensorPrimitives.Add(counts, Rows, counts);

    public override int EntriesIn(int block) => checked(BlockRows * Columns);

    public override void AddGram(
        int firstBlock, int endBlock, double* weights, SquareView gram, DenseAlgebra algebra) =>
        ITileKernels.Widest.AddGram(this, firstBlock, endBlock, weights, gram, algebra);

    public override void MultiplyMany(int block, double* x, int width, double* products) =>
        ITileKernels.Widest.MultiplyMany(this, block, x, width, products);

    public override void AddTransposedMany(int block, double* factors, int width, double* sums, bool squared) =>
        ITileKernels.Widest.AddTransposedMany(this, block, factors, width, sums, squared);

    protected void UseColumns(ReadOnlySpan<int> columns)
    {
        Columns = columns.Length;
        for (int i = 0; i < columns.Length; i++)
        {
            Offsets[i] = columns[i] * TileRows;
        }
    }
}
