namespace BfgsAdmm.Numerics;

/// <summary>Copies the rows of a view into the layouts that are quickest to pass over.</summary>
internal static unsafe class PackedRows
{
    private const int Height = RowMatrix.MostBlockRows;
    private const int MostParts = 16;

    /// <summary>The memory that a copy takes, given its entries if it is sparse.</summary>
    public static double BytesOf(bool isDense, double rows, int columns, double entries, SparseValues kind) => isDense
        ? rows * columns * sizeof(double)
        : (entries * (columns <= NarrowSparseMatrix.MostColumns ? sizeof(ushort) : 2 * sizeof(ushort)))
            + (sizeof(double) * (rows + (kind == SparseValues.OnePerEntry ? entries : 0)));

    /// <summary>A sparse view may have chosen columns, which are then named for its selectors.</summary>
    public static RowMatrix Of(Arena arena, WorkerTeam team, RowView view, ReadOnlySpan<int> chosen = default)
    {
        if (view.IsDense)
        {
            TiledMatrix tiled = TiledMatrix.Create(arena, view.Count, view.Columns);
            Write(team, view, tiled);
            return tiled;
        }

        // Blocks lie in order, so that a pass streams through memory.
        using var starts = new Scratch(((view.Count + Height - 1L) / Height) + 1);
        long* start = (long*)starts.Pointer;
        start[0] = 0;
        for (int block = 0; block + 1 < starts.Span.Length; block++)
        {
            start[block + 1] = start[block] + view.StoredEntries(block * Height, Height);
        }

        var sparse = SparseMatrix.Create(
            arena, team, view.Count, chosen.IsEmpty ? view.Columns : view.StoredFeatures + 1);
        sparse.Reserve(view.Columns, start[starts.Span.Length - 1], view.ValueKind);
        sparse.Names.CopyFrom(chosen);
        Write(team, view, sparse, start);
        return sparse;
    }

    /// <summary>
    /// Fills a matrix of the view's shape. A sparse one's blocks go where they are told, or else where there is room.
    /// False if that runs out.
    /// </summary>
    public static bool Write(WorkerTeam team, RowView view, RowMatrix matrix, long* blockStarts = null)
    {
        int parts = Math.Min(matrix.Blocks, MostParts);
        team.For(parts, new Part(view, matrix, blockStarts, parts));
        return matrix is not SparseMatrix sparse || sparse.CountEntries();
    }

    private readonly struct Part(RowView view, RowMatrix matrix, long* blockStarts, int parts) : IJob
    {
        public void Run(int item)
        {
            (int first, int end) = (matrix.FirstBlockOf(item, parts), matrix.FirstBlockOf(item + 1, parts));
            for (int block = first; block < end && matrix is SparseMatrix sparse; block++)
            {
                Write(sparse, block);
            }

            for (int row = first * matrix.BlockRows; row < end * matrix.BlockRows && matrix is TiledMatrix tiled;
                row += TiledMatrix.TileRows)
            {
                RowTiles.Write(view, row, tiled.Tile(row));
            }
        }

        private void Write(SparseMatrix sparse, int block)
        {
            using var rows = new RowBlock(view, block * Height, Height, withIntercept: false);
            long firstEntry = blockStarts != null
                ? blockStarts[block]
                : sparse.Claim(rows.Entries + (view.HasIntercept ? Height : 0));
            for (int row = 0; sparse.RowValues != null && row < Height; row++)
            {
                sparse.RowValues[((long)block * Height) + row] = rows.Rows[row].Length > 0 ? *rows.Rows[row].Values : 0;
            }

            if (firstEntry >= 0)
            {
                sparse.Write(block, firstEntry, rows.Rows, onesColumn: view.HasIntercept ? view.Features : -1);
            }
        }
    }
}
