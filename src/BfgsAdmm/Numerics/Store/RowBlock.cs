using System.Numerics;
using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>Some rows of a view of a sparse store, written out for the length of a <c>using</c> block.</summary>
internal readonly unsafe ref struct RowBlock
{
    private readonly Scratch room;

    /// <param name="view">The rows.</param>
    /// <param name="firstRow">The first to read.</param>
    /// <param name="count">How many. Those beyond the view's last are blank.</param>
    /// <param name="withIntercept">Whether they get the view's column of ones, if it has one.</param>
    [MethodImpl(Simd.Kernel)]
    public RowBlock(RowView view, int firstRow, int count, bool withIntercept = true)
    {
        var store = (SparseStore)view.Store;
        withIntercept &= view.HasIntercept;
        bool isDirect = store.IsDirect && view.IsWhole && !view.Scaling.ChangesValues && !withIntercept;
        long capacity = isDirect ? 0 : view.StoredEntries(firstRow, count) + store.LongestRow + 1;

        // Few sizes, as the pool keeps a block of each that it has lent.
        room =
            new Scratch((long)BitOperations.RoundUpToPowerOf2((ulong)((3L * count) + capacity + (capacity / 2) + 1)));
        Rows = (RowEntries*)room.Pointer;
        double* values = room.Pointer + (3L * count);
        int* columns = (int*)(values + capacity);
        ColumnNumbers numbers = view.Numbers;
        for (int row = 0, chunk = 0; row < count; row++)
        {
            int source = view.SourceOf(firstRow + row);
            RowEntries entries = source < 0 ? RowEntries.Blank
                : isDirect ? store.Read(source, ref chunk, null, null)
                : store.Decode(source, ref chunk, numbers, columns + Entries, values + Entries);
            if (source >= 0 && view.Scaling.ChangesValues)
            {
                Scale(view, entries);
            }

            if (source >= 0 && withIntercept)
            {
                (entries.Columns[entries.Length], entries.Values[entries.Length]) = (view.Features, 1);
                entries = new RowEntries(entries.Columns, entries.Values, entries.Length + 1);
            }

            Rows[row] = entries;
            Entries += Math.Max(entries.Length, 0);
        }
    }

    public RowEntries* Rows { get; }

    public long Entries { get; }

    public void Dispose() => room.Dispose();

    [MethodImpl(Simd.Kernel)]
    private static void Scale(RowView view, RowEntries row)
    {
        ColumnScaling scaling = view.Scaling;
        foreach ((int column, double shift) in scaling.Shifted)
        {
            int feature = view.IsWhole ? column : view.Numbers.OfIndex[column + ((SparseStore)view.Store).IndexBase];
            if (feature >= 0 && row.Find(feature) is int entry and >= 0)
            {
                row.Values[entry] -= shift;
            }
        }

        for (int entry = 0; scaling.HasFactors && entry < row.Length; entry++)
        {
            row.Values[entry] *= scaling.FactorOf(view.StoredColumn(row.Columns[entry]));
        }
    }
}
