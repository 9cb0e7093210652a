using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace BfgsAdmm.Numerics;

/// <summary>Work on any matrix that <see cref="RowMatrix.HasTiles"/>, at one vector width.</summary>
internal unsafe interface ITileKernels
{
    static ITileKernels Widest { get; } =
        Simd.IsWide ? new TileKernels<Wide>()
        : Simd.IsPortable ? new TileKernels<Portable>()
        : new TileKernels<Scalar>();

    /// <inheritdoc cref="RowMatrix.AddGram"/>
    void AddGram(
        RowMatrix matrix, int firstBlock, int endBlock, double* weights, SquareView gram, DenseAlgebra algebra);

    /// <inheritdoc cref="RowMatrix.MultiplyMany"/>
    void MultiplyMany(RowMatrix matrix, int block, double* x, int width, double* products);

    /// <inheritdoc cref="RowMatrix.AddTransposedMany"/>
    void AddTransposedMany(RowMatrix matrix, int block, double* factors, int width, double* sums, bool squared);
}

internal sealed unsafe class TileKernels<TV> : ITileKernels
    where TV : struct, ISimd<TV>
{
    private const int Height = TiledMatrix.TileRows;

    /// <summary>The cache lines of four vectors.</summary>
    [MethodImpl(Simd.Inline)]
    public static void Prefetch(double* at)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(at);
        }

        if (Sse.IsSupported && TV.Width >= 4)
        {
            Sse.Prefetch0(at + Simd.Padding);
        }

        if (Sse.IsSupported && TV.Width >= 8)
        {
            Sse.Prefetch0(at + (2 * Simd.Padding));
            Sse.Prefetch0(at + (3 * Simd.Padding));
        }
    }

    public void AddGram(
        RowMatrix matrix, int firstBlock, int endBlock, double* weights, SquareView gram, DenseAlgebra algebra)
    {
        // The extra cache line keeps the panel's columns out of each other's cache sets.
        const int PanelRows = 256, Stride = PanelRows + Simd.Padding;
        long panelLength = (long)Simd.RoundUp(matrix.Columns, 4) * Stride;
        using var panel = new Scratch(panelLength + matrix.TileRoom);
        panel.Span[(matrix.Columns * Stride)..(int)panelLength].Clear();
        for (int first = firstBlock * matrix.BlockRows, end = endBlock * matrix.BlockRows; first < end;
            first += PanelRows)
        {
            int length = Math.Min(PanelRows, end - first);
            for (int row = 0; row < length; row += Height)
            {
                double* tile = matrix.TileAt(first + row, panel.Pointer + panelLength, out int* offsets);
                CopyWeighted(
                    tile, offsets, matrix.Columns, matrix.TileStep, weights + first + row, panel.Pointer + row, Stride);
            }

            algebra.AddGram(gram, panel.Pointer, length, Stride);
        }
    }

    public void MultiplyMany(RowMatrix matrix, int block, double* x, int width, double* products)
    {
        using var room = new Scratch(matrix.TileRoom);
        for (int row = 0; row < matrix.BlockRows; row += Height)
        {
            double* tile = matrix.TileAt((block * matrix.BlockRows) + row, room.Pointer, out int* offsets);
            TiledOutputs<TV>.Multiply(tile, offsets, matrix.Columns, x, width, products + (row * width));
        }
    }

    public void AddTransposedMany(RowMatrix matrix, int block, double* factors, int width, double* sums, bool squared)
    {
        using var room = new Scratch(matrix.TileRoom);
        for (int row = 0; row < matrix.BlockRows; row += Height, factors += Height * width)
        {
            double* tile = matrix.TileAt((block * matrix.BlockRows) + row, room.Pointer, out int* offsets);
            if (squared)
            {
                TiledOutputs<TV>.AddSquaresTransposed(tile, offsets, matrix.Columns, factors, width, sums);
            }
            else
            {
                TiledOutputs<TV>.AddTransposed(tile, offsets, matrix.Columns, factors, width, sums);
            }
        }
    }

    [MethodImpl(Simd.Kernel)]
    private static void CopyWeighted(
        double* tile, int* offsets, nint columns, nint lead, double* weights, double* panel, nint stride)
    {
        for (int row = 0; row < Height; row += 4 * TV.Width)
        {
            TV w0 = Root(weights + row), w1 = Root(weights + row + TV.Width);
            TV w2 = Root(weights + row + (2 * TV.Width)), w3 = Root(weights + row + (3 * TV.Width));
            for (nint j = 0; j < columns; j++)
            {
                double* source = tile + offsets[j] + row, target = panel + (j * stride) + row;
                Prefetch(source + lead);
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
