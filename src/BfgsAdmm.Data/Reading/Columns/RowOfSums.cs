namespace BfgsAdmm.Data.Reading;

/// <summary>Finds a last row that has no telling name, but holds the sums of the rows above it.</summary>
internal static class RowOfSums
{
    private const int LeastRows = 5;
    private const double Rounding = 1e-3;

    /// <summary>Refuses it where chance is no explanation, and otherwise notes it.</summary>
    public static void Check(ShardSummary table, Source notes)
    {
        ColumnTally[] numeric =
        [
            .. table.Columns.Where(column =>
                column is { Kind: not ColumnKind.Category, Count: >= LeastRows, Last: not double.NaN }),
        ];
        ColumnTally[] sums = Array.FindAll(numeric, EndsInItsSum);
        if (table.LastLine == 0 || sums.Length < 2 || 2 * sums.Length < numeric.Length)
        {
            return;
        }

        // Two columns of small counts can match by chance, but hardly the label's as well.
        if (sums.Length == numeric.Length || Array.Exists(sums, column => column.Flag == ColumnTally.LabelFlag))
        {
            throw new Source(table.Name).Error(
                table.LastLine,
                "this last row holds the sums of the rows above it. Remove it, or start it with Total.");
        }

        notes.Note(
            $"read line {table.LastLine} as data, although it holds the sums of the rows above it in " +
            $"{PlainText.List([.. sums.Select(column => column.Title)])}. If it is none, remove it.");
    }

    // An indicator with two ones would match by chance.
    private static bool EndsInItsSum(ColumnTally column) => !column.Doubles && column.Last != 1
        && Math.Abs(column.Sum - (2 * column.Last)) < Rounding * Math.Abs(column.Last);
}
