namespace BfgsAdmm.Numerics;

/// <summary>
/// A right-looking Cholesky factorisation whose tiles the threads share. The tiles are fixed, and each takes its
/// updates in one order, so the bits do not depend on the threads. Subclasses give the arithmetic on tiles.
/// </summary>
internal abstract class TiledCholesky
{
    // Kept, so that a factorisation allocates nothing.
    private readonly Action<int> solveItem, updateItem;
    private readonly int tile;
    private bool sound;

    protected TiledCholesky(int tile) => (this.tile, solveItem, updateItem) = (tile, SolveItem, UpdateItem);

    protected SquareView Matrix { get; private set; }

    /// <summary>
    /// The first row of the panel, the row of tiles that is being eliminated. A panel has full height.
    /// </summary>
    protected int Top { get; private set; }

    /// <inheritdoc cref="Cholesky.Factor"/>
    protected bool Run(SquareView a, WorkerTeam? team)
    {
        Matrix = a;
        sound = FactorDiagonal(a.Block(0, SizeAt(0)));
        for (Top = 0; sound && Top + tile < a.Order && team?.IsAbandoning != true; Top += tile)
        {
            int after = (a.Order - Top - 1) / tile;
            Share(team, after, solveItem);
            Share(team, after * (after + 1) / 2, updateItem);
        }

        return sound;
    }

    protected abstract bool FactorDiagonal(SquareView block);

    /// <summary>Overwrites these columns B of the panel with U⁻ᵀB, for the panel's own diagonal tile U.</summary>
    protected abstract void Solve(int column, int width);

    /// <summary>Subtracts the products of the panel's columns from a tile on or above the diagonal.</summary>
    protected abstract void Update(int row, int height, int column, int width);

    private static void Share(WorkerTeam? team, int count, Action<int> item)
    {
        team?.For(count, item);
        for (int i = 0; team is null && i < count; i++)
        {
            item(i);
        }
    }

    private int SizeAt(int first) => Math.Min(tile, Matrix.Order - first);

    private void SolveItem(int item) => Solve(Top + ((item + 1) * tile), SizeAt(Top + ((item + 1) * tile)));

    // Items run along the rows of the triangle.
    private void UpdateItem(int item)
    {
        int row = Top + tile, offset = item * tile;
        for (; row + offset >= Matrix.Order; row += tile)
        {
            offset -= Simd.RoundUp(Matrix.Order - row, tile);
        }

        Update(row, SizeAt(row), row + offset, SizeAt(row + offset));

        // The next diagonal tile is factored while other threads still update.
        if (item == 0)
        {
            sound = FactorDiagonal(Matrix.Block(row, SizeAt(row)));
        }
    }
}
