using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Managed tiles. Each solved panel is copied into narrow contiguous strips, which the updates stream.
/// </summary>
internal sealed unsafe class PackedCholesky() : TiledCholesky(Tile)
{
    /// <summary>Below this, copying strips costs more than it saves.</summary>
    public const int LeastOrder = 3 * Tile;

    // Two strips fit the first-level cache.
    private const int Tile = 128, StripWidth = SquareView.Padding;

    [ThreadStatic]
    private static PackedCholesky? ofThread;

    private double* strips;

    /// <inheritdoc cref="Cholesky.Factor"/>
    public static bool Factor(SquareView a, WorkerTeam? team)
    {
        using var packed = new Scratch((long)Simd.RoundUp(a.Order, StripWidth) * Tile);
        PackedCholesky job = ofThread ??= new PackedCholesky();
        job.strips = packed.Pointer;
        return job.Run(a, team);
    }

    protected override bool FactorDiagonal(SquareView block) => Cholesky.Factor(block);

    [MethodImpl(Simd.Kernel)]
    protected override void Solve(int column, int width)
    {
        SquareView a = Matrix;
        width = Simd.RoundUp(width, StripWidth);
        Cholesky.SolveTransposed(a.Block(Top, Tile), a.Row(Top) + column, width);
        for (int row = 0; row < Tile; row++)
        {
            double* source = a.Row(Top + row);
            for (int j = column; j < column + width; j += StripWidth)
            {
                Unsafe.CopyBlock(StripAt(j) + (row * StripWidth), source + j, StripWidth * sizeof(double));
            }
        }
    }

    [MethodImpl(Simd.Kernel)]
    protected override void Update(int row, int height, int column, int width)
    {
        SquareView a = Matrix;
        for (int i = row; i < row + height; i += StripWidth)
        {
            for (int j = Math.Max(i, column); j < column + width; j += StripWidth)
            {
                Products.SubtractStrips(a.Row(i) + j, a.Stride, StripAt(i), StripAt(j), Tile);
            }
        }
    }

    private double* StripAt(int column) => strips + ((long)column * Tile);
}
