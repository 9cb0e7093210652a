using BfgsAdmm.Numerics;

namespace BfgsAdmm.TestSupport;

/// <summary>Stored rows as compressed sparse rows; or if they are dense, as values alone, row after row.</summary>
internal sealed record PlainArrays(int[] RowStarts, int[] Columns, double[] Values)
{
    public static unsafe PlainArrays Of(RowStore store)
    {
        (List<int> starts, List<int> columns, List<double> values) = ([0], [], []);
        using var reader = new RowReader(store);
        for (int row = 0; row < store.Count; row++)
        {
            RowEntries entries = reader.Read(row);
            columns.AddRange(new Span<int>(entries.Columns, store.IsSparse ? entries.Length : 0));
            values.AddRange(new Span<double>(entries.Values, entries.Length));
            starts.Add(values.Count);
        }

        return new(store.IsSparse ? [.. starts] : [], [.. columns], [.. values]);
    }

    public Rows ToRows(int features, ReadOnlyMemory<double> labels) => RowStarts is []
        ? Rows.Dense(Values, features, labels)
        : Rows.Sparse(RowStarts, Columns, Values, features, labels);
}
