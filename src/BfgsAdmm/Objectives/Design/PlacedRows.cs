using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>Rows, and whether a solver copies them into its quickest layouts or reads them where they are.</summary>
/// <param name="Rows">The rows.</param>
/// <param name="IsPacked">Whether it copies them.</param>
/// <param name="SelectionBytes">If not, what a copy of some columns of all the rows may take.</param>
internal readonly record struct PlacedRows(Rows Rows, bool IsPacked = true, double SelectionBytes = 0)
{
    // So few dense columns take no more than the solver keeps for each row anyway, and fill no vector.
    private const int NarrowColumns = 8;

    // Where a caller's rows must be copied, the quickest layout may be this much larger than they are.
    private const double PackingAllowance = 1.25;

    // The share of a store's size that a copy of some columns may always take.
    private const double SelectionShare = 1.0 / 8;

    // With a larger share of the entries in rare columns, passes in place wait for memory, and panels are worth a copy.
    private const double MostRareShare = 0.25;

    /// <summary>Places all of a process's rows, which from then on last as long as the arena if they need to.</summary>
    /// <param name="arena">The solver's.</param>
    /// <param name="team">Its threads.</param>
    /// <param name="shards">The rows.</param>
    /// <param name="coding">How they will be read.</param>
    /// <param name="budget">The bytes that a copy for speed's sake may take.</param>
    /// <param name="require">Is told how many bytes the copies will take at least, before they are made.</param>
    public static PlacedRows[] Of(
        Arena arena, WorkerTeam team, IReadOnlyList<Rows> shards, RowCoding coding, long budget, Action<double> require)
    {
        double BytesOf(Rows rows) => PackedBytes(rows, coding);
        double total = shards.Sum(BytesOf);
        bool ReplacesCopy(Rows rows) => rows.MustBeCopied && BytesOf(rows) <= PackingAllowance * rows.Store.Bytes;
        bool Packs(Rows rows) => rows.Count == 0 || (!rows.IsLent && !HasFewRare(rows.Store)
            && (total <= Math.Min(RowStore.SmallBytes, budget)
            || (ViewOf(rows, coding).IsDense
                ? rows.Features <= NarrowColumns || ReplacesCopy(rows)
                : rows.Features < NarrowSparseMatrix.MostColumns && total <= budget && ReplacesCopy(rows))));
        require(shards.Sum(rows => Packs(rows) ? BytesOf(rows)
            : rows.MustBeCopied ? rows.Store.Entries * (double)(rows.IsSparse ? sizeof(ushort) : sizeof(float))
            : 0));

        PlacedRows Place(Rows rows)
        {
            RowStore? copy = rows.MustBeCopied ? arena.Own(StoreCopies.Copy(team, rows.Store, rows.Features)) : null;
            RowStore store = copy ?? rows.Store;
            if (!rows.IsLent && total <= budget && store is SparseStore { RareShare: > MostRareShare })
            {
                copy?.Dispose();
                return new PlacedRows(rows);
            }

            // A compact sparse store is small to begin with, and a working set's columns lie scattered over it.
            long allowance = rows.IsLent ? 0 : store is SparseStore ? budget : Math.Min(RowStore.SmallBytes, budget);
            return new PlacedRows(
                rows.WithStore(store, rows.Features), IsPacked: false,
                Math.Max(SelectionShare * store.Bytes, BytesOf(rows) / total * allowance));
        }

        return [.. shards.Select(rows => Packs(rows) ? new PlacedRows(rows) : Place(rows))];
    }

    /// <summary>The matrix of some of the rows, on some columns; none stand for all.</summary>
    public RowMatrix MatrixOf(Arena arena, WorkerTeam team, RowView view, ReadOnlySpan<int> columns = default)
    {
        using var staging = new Arena();
        if (!columns.IsEmpty)
        {
            view = view.NewSelection(IsPacked ? staging : arena);
            view.Choose(columns);
        }

        if (IsPacked)
        {
            using IDisposable open = view.Store.Open();
            return PackedRows.Of(arena, team, view, columns);
        }

        arena.Own(view.Store.Open());
        return StoredMatrix.Of(arena, team, view, (long)(SelectionBytes * view.Count / Rows.Count));
    }

    // Its frequent columns are quicker than panels, to pass over and to select from.
    private static bool HasFewRare(RowStore store) =>
        store is SparseStore { Frequent: not null, RareShare: <= MostRareShare };

    private static RowView ViewOf(Rows rows, RowCoding coding) =>
        new(rows.Store, rows.Features, rows.Count, coding.Scaling) { HasIntercept = coding.Intercept };

    private static double PackedBytes(Rows rows, RowCoding coding)
    {
        RowView view = ViewOf(rows, coding);
        return PackedRows.BytesOf(
            view.IsDense, view.Count, view.Columns, view.Store.Entries, view.IsDense ? default : view.ValueKind);
    }
}
