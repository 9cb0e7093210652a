namespace BfgsAdmm.Numerics;

/// <summary>
/// Tiles on a BLAS. The library's own threads would make the bits depend on their number, so each call has one.
/// </summary>
internal sealed unsafe class BlasCholesky() : TiledCholesky(Tile)
{
    /// <summary>Below this there are too few tiles to share.</summary>
    public const int LeastOrder = 3 * Tile;

    // Larger than the managed tile, since each call packs its operands afresh.
    private const int Tile = 256;

    [ThreadStatic]
    private static BlasCholesky? ofThread;

    private BlasLibrary library = null!;

    /// <inheritdoc cref="Cholesky.Factor"/>
    public static bool Factor(BlasLibrary library, SquareView a, WorkerTeam? team)
    {
        BlasCholesky job = ofThread ??= new BlasCholesky();
        job.library = library;
        return job.Run(a, team);
    }

    protected override bool FactorDiagonal(SquareView block) => library.Factor(block);

    protected override void Solve(int column, int width)
    {
        using BlasThreads.Scope scope = library.Threads.UseOne();
        library.Routines.Trsm(Matrix.Block(Top, Tile), Matrix.Row(Top) + column, width);
    }

    protected override void Update(int row, int height, int column, int width)
    {
        using BlasThreads.Scope scope = library.Threads.UseOne();
        double* panel = Matrix.Row(Top);
        int stride = Matrix.Stride;
        if (row == column && library.Routines.HasSymmetric)
        {
            library.Routines.SubtractSquare(Matrix.Block(row, height), panel + row, Tile);
            return;
        }

        library.Routines.Gemm(
            false, true, width, height, Tile, panel + column, stride, panel + row, stride, Matrix.Row(row) + column,
            stride, factor: -1);
    }
}
