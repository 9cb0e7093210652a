using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// A matrix as a store's rows define it, without copying them: some of the rows, on some of the columns, scaled and
/// shifted, and perhaps with a last column of ones. The store must be open.
/// </summary>
internal sealed unsafe class RowView(RowStore store, int features, int count, ColumnScaling scaling)
{
    private Pooled<int>? chosen, numbers;

    public RowStore Store => store;

    public int Count => count;

    public ColumnScaling Scaling => scaling;

    /// <summary>The store's columns.</summary>
    public int StoredFeatures => features;

    /// <summary>Those in use.</summary>
    public int Features => chosen is null ? features : (int)chosen.Length;

    public bool HasIntercept { get; set; }

    public int Columns => Features + (HasIntercept ? 1 : 0);

    /// <summary>Each row's place in the store; null for all of them in order.</summary>
    public int* Picked { get; init; }

    /// <summary>If given, a row whose entry here is 0 is blank, so that what it holds cannot overflow.</summary>
    public double* Weights { get; set; }

    /// <summary>Whether all the store's columns are in use.</summary>
    public bool IsWhole => chosen is null;

    /// <inheritdoc cref="RowStore.IsDenseOn"/>
    public bool IsDense => store.IsDenseOn(features);

    /// <summary>What a sparse copy would have to store.</summary>
    public SparseValues ValueKind => ((SparseStore)store).Kind is var kind
        && (scaling.ChangesValues || (HasIntercept && kind != SparseValues.Ones))
        ? SparseValues.OnePerEntry
        : kind;

    /// <summary>For a sparse store.</summary>
    public ColumnNumbers Numbers => numbers is null
        ? default
        : new(numbers.Pointer - ((SparseStore)store).IndexBase, numbers.Pointer + features);

    /// <summary>A row's place in the store; −1 if it is blank, or beyond the last.</summary>
    [MethodImpl(Simd.Inline)]
    public int SourceOf(int row) =>
        row >= count || (Weights != null && Weights[row] == 0) ? -1 : Picked == null ? row : Picked[row];

    /// <summary>The store's number for a feature in use.</summary>
    [MethodImpl(Simd.Inline)]
    public int StoredColumn(nint feature) => chosen is null ? (int)feature : chosen.Pointer[feature];

    /// <summary>A view of the same rows, to <see cref="Choose"/> columns with.</summary>
    public RowView NewSelection(Arena arena)
    {
        var selection = (RowView)MemberwiseClone();
        (selection.chosen, selection.numbers) = (arena.New<int>(), arena.New<int>());
        return selection;
    }

    /// <summary>Takes increasing columns of the whole view.</summary>
    public void Choose(ReadOnlySpan<int> columns)
    {
        HasIntercept = columns is [.., int last] && last == features;
        chosen!.CopyFrom(columns[..^(HasIntercept ? 1 : 0)]);
        if (store is not SparseStore sparse)
        {
            return;
        }

        numbers!.Resize(features + (long)(sparse.Frequent?.Count ?? 0) + 1);
        numbers.Span.Fill(-1);
        for (int feature = 0; feature < Features; feature++)
        {
            numbers.Pointer[columns[feature]] = feature;
        }

        for (int slot = 0; slot < sparse.Frequent?.Count; slot++)
        {
            Numbers.OfSlot[slot] = Numbers.OfIndex[sparse.Frequent.Indices[slot]];
        }
    }

    /// <summary>The entries that a sparse store has for some rows, on all its columns and the intercept.</summary>
    [MethodImpl(Simd.Kernel)]
    public long StoredEntries(int firstRow, int rows)
    {
        (var sparse, long entries, int chunk) = ((SparseStore)store, 0, 0);
        for (int row = firstRow; row < firstRow + rows; row++)
        {
            entries += SourceOf(row) is int source and >= 0
                ? sparse.LengthOf(source, ref chunk) + (HasIntercept ? 1 : 0)
                : 0;
        }

        return entries;
    }
}
