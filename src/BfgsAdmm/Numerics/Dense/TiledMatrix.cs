using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Dense rows in tiles of 32, each stored column after column. Vectors run down the rows, so three columns fill them
/// as well as a thousand do, and leaving a column out costs nothing.
/// </summary>
internal abstract unsafe class TiledMatrix : RowMatrix
{
    public const int TileRows = 32;

    private readonly Pooled<int> offsets;

    protected TiledMatrix(Arena arena, int rows, int storedColumns, Pooled<double> values)
        : base(rows, TileRows * Math.Clamp(64 / Math.Max(storedColumns, 1), 1, MostBlockRows / TileRows))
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

    protected Pooled<double> Values { get; }

    protected nint TileSize { get; }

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

    /// <summary>The tile that starts at a row. Row r, column c of it is at c·32 + r.</summary>
    [MethodImpl(Simd.Inline)]
    public double* Tile(int firstRow) => Values.Pointer + ((nint)((uint)firstRow / TileRows) * TileSize);

    protected void UseColumns(ReadOnlySpan<int> columns)
    {
        Columns = columns.Length;
        for (int i = 0; i < columns.Length; i++)
        {
            Offsets[i] = columns[i] * TileRows;
        }
    }
}
