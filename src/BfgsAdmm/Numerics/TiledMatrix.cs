using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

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

internal sealed unsafe class TiledMatrix<TV> : TiledMatrix
    where TV : struct, ISimd<TV>
{
    private readonly TiledMatrix<TV>? selection;

    public TiledMatrix(Arena arena, int rows, int columns, Pooled<double> values, bool isSelection = false)
        : base(arena, rows, columns, values) =>
        selection = isSelection ? null : new TiledMatrix<TV>(arena, rows, columns, values, isSelection: true);

    // One partial sum for each lane, so that lanes are added once a pass and not once a tile.
    public override long AccumulatorLength => (long)Columns * TV.Width;

    [MethodImpl(Simd.Kernel)]
    public override void Multiply(int block, double* x, double* products)
    {
        int* offsets = Offsets;
        nint columns = Columns;
        for (int row = 0; row < BlockRows; row += 4 * TV.Width)
        {
            double* rows = Tile((block * BlockRows) + row) + (row % TileRows);
            Quad<TV> sums = default;
            for (nint j = 0; j < columns; j++)
            {
                double* at = rows + offsets[j];
                sums.AddScaled(TV.Of(x[j]), TV.Load(at), TV.Load(at + TV.Width), TV.Load(at + (2 * TV.Width)), TV.Load(at + (3 * TV.Width)));
            }

            TV.Store(sums.A, products + row);
            TV.Store(sums.B, products + row + TV.Width);
            TV.Store(sums.C, products + row + (2 * TV.Width));
            TV.Store(sums.D, products + row + (3 * TV.Width));
        }
    }

    [MethodImpl(Simd.Kernel)]
    public override void AddTransposed(int block, double* factors, double* accumulator, bool squared)
    {
        int* offsets = Offsets;
        nint columns = Columns, nextBlock = BlockRows / TileRows * TileSize;
        for (int row = 0; row < BlockRows; row += 4 * TV.Width)
        {
            double* rows = Tile((block * BlockRows) + row) + (row % TileRows);
            TV f0 = TV.Load(factors + row), f1 = TV.Load(factors + row + TV.Width);
            TV f2 = TV.Load(factors + row + (2 * TV.Width)), f3 = TV.Load(factors + row + (3 * TV.Width));
            for (nint j = 0; j < columns; j++)
            {
                double* at = rows + offsets[j];
                Prefetch(at + nextBlock);
                TV a = TV.Load(at), b = TV.Load(at + TV.Width), c = TV.Load(at + (2 * TV.Width)), d = TV.Load(at + (3 * TV.Width));
                if (squared)
                {
                    (a, b, c, d) = (a * a, b * b, c * c, d * d);
                }

                double* sum = accumulator + (j * TV.Width);
                TV.Store(TV.Fma(b, f1, TV.Fma(a, f0, TV.Load(sum))) + TV.Fma(d, f3, c * f2), sum);
            }
        }
    }

    public override void Finish(double* accumulator)
    {
        for (nint j = 0; j < Columns; j++)
        {
            accumulator[j] = TV.Sum(TV.Load(accumulator + (j * TV.Width)));
        }
    }

    public override void AddGram(int firstBlock, int endBlock, double* weights, SquareView gram, DenseAlgebra algebra)
    {
        // The extra cache line keeps the panel's columns out of each other's cache sets.
        const int PanelRows = 256, Stride = PanelRows + Simd.Padding;
        using var panel = new Scratch((long)Simd.RoundUp(Columns, 4) * Stride);
        panel.Span[(Columns * Stride)..].Clear();
        for (int first = firstBlock * BlockRows, end = endBlock * BlockRows; first < end; first += PanelRows)
        {
            int length = Math.Min(PanelRows, end - first);
            for (int row = 0; row < length; row += TileRows)
            {
                CopyWeighted(Tile(first + row), weights + first + row, panel.Pointer + row, Stride);
            }

            algebra.AddGram(gram, panel.Pointer, length, Stride);
        }
    }

    public override RowMatrix Select(ReadOnlySpan<int> columns)
    {
        selection!.UseColumns(columns);
        return selection;
    }

    // The transposed product works from cache, so memory would idle unless it fetched the next block meanwhile.
    [MethodImpl(Simd.Inline)]
    private static void Prefetch(double* at)
    {
        if (Sse.IsSupported)
        {
            for (int line = 0; line < 4 * TV.Width; line += Simd.Padding)
            {
                Sse.Prefetch1(at + line);
            }
        }
    }

    [MethodImpl(Simd.Kernel)]
    private void CopyWeighted(double* tile, double* weights, double* panel, nint stride)
    {
        int* offsets = Offsets;
        nint columns = Columns;
        for (int row = 0; row < TileRows; row += 4 * TV.Width)
        {
            TV w0 = Root(weights + row), w1 = Root(weights + row + TV.Width);
            TV w2 = Root(weights + row + (2 * TV.Width)), w3 = Root(weights + row + (3 * TV.Width));
            for (nint j = 0; j < columns; j++)
            {
                double* source = tile + offsets[j] + row, target = panel + (j * stride) + row;
                Prefetch(source + TileSize);
                TV.Store(TV.Load(source) * w0, target);
                TV.Store(TV.Load(source + TV.Width) * w1, target + TV.Width);
                TV.Store(TV.Load(source + (2 * TV.Width)) * w2, target + (2 * TV.Width));
                TV.Store(TV.Load(source + (3 * TV.Width)) * w3, target + (3 * TV.Width));
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private static TV Root(double* weights) => TV.Sqrt(TV.Load(weights));
}
