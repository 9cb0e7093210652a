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

    protected TiledMatrix(Arena arena, int rows, int storedColumns, Pooled<double> values)
        : base(rows, TileRows * Math.Clamp(BlockColumns / Math.Max(storedColumns, 1), 1, MostBlockRows / TileRows))
    {
        (Values, TileSize, Columns) = (values, (nint)storedColumns * TileRows, storedColumns);
        offsets = arena.New<int>(storedColumns);
        for (int column = 0; column < storedColumns; column++)
        {
            offsets.Pointer[column] = column * TileRows;
        }
    }

    public override double PassCost => (double)Rows * Columns / 5;

    public override double GramCost => PassCost * (1 + (Columns / 16.0));

    public override int Panels => Columns >= Math.Max(Rows, 4 * PanelColumns) ? ((Columns - 1) / PanelColumns) + 1 : 0;

    protected Pooled<double> Values { get; }

    protected nint TileSize { get; private set; }

    /// <summary>Where each column in use starts within a tile.</summary>
    protected int* Offsets => offsets.Pointer;

    /// <summary>A matrix whose entries are undefined until written through <see cref="Tile"/>.</summary>
    public static TiledMatrix Create(Arena arena, int rows, int columns)
    {
        Pooled<double> values = arena.New<double>();
        TiledMatrix matrix = Simd.IsWide ? new TiledMatrix<Wide>(arena, rows, columns, values)
            : Simd.IsPortable ? new TiledMatrix<Portable>(arena, rows, columns, values)
            : new TiledMatrix<Scalar>(arena, rows, columns, values);
        values.Resize((long)matrix.Blocks * matrix.BlockRows * columns);
        return matrix;
    }

    /// <summary>
    /// A matrix to be given rows by <see cref="Reshape"/>. Its blocks are single tiles, which suit any padding.
    /// </summary>
    public static TiledMatrix CreateEmpty(Arena arena, int mostColumns) =>
        Create(arena, 0, Math.Max(mostColumns, BlockColumns));

    /// <summary>The tile that starts at a row. Row r, column c of it is at c·32 + r.</summary>
    [MethodImpl(Simd.Inline)]
    public double* Tile(int firstRow) => Values.Pointer + ((nint)((uint)firstRow / TileRows) * TileSize);

    /// <summary>
    /// Gives it other rows, a multiple of a tile's, and no more columns than it was made with. The entries are
    /// undefined.
    /// </summary>
    public void Reshape(int rows, int storedColumns)
    {
        (Rows, Columns, TileSize) = (rows, storedColumns, (nint)storedColumns * TileRows);
        Values.Resize((long)rows * storedColumns);
    }

    /// <summary>Puts only so many of the stored columns in use.</summary>
    public TiledMatrix Leading(int columns)
    {
        Columns = columns;
        return this;
    }

    /// <summary>A column in use, within the tile that starts at a row.</summary>
    public ReadOnlySpan<double> ColumnOfTile(int firstRow, int column) =>
        new(Tile(firstRow) + Offsets[column], TileRows);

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

    public override void ReadEntries(int block, Span<MatrixEntry> entries)
    {
        for (int row = 0, next = 0; row < BlockRows; row++)
        {
            double* first = Tile((block * BlockRows) + row) + (row % TileRows);
            for (int column = 0; column < Columns; column++)
            {
                entries[next++] = new MatrixEntry(row, column, first[Offsets[column]]);
            }
        }
    }

    protected void UseColumns(ReadOnlySpan<int> columns)
    {
        Columns = columns.Length;
        for (int i = 0; i < columns.Length; i++)
        {
            Offsets[i] = columns[i] * TileRows;
        }
    }
}
