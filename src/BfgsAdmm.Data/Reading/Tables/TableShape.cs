namespace BfgsAdmm.Data.Reading;

/// <summary>What a table's data rows usually look like, against which its first lines are judged.</summary>
internal sealed class TableShape
{
    private const int MostHeaderRows = 3;

    private readonly List<SampleRow> rows;
    private readonly bool[] numericColumns;
    private readonly bool[] signedColumns;

    public TableShape(List<SampleRow> rows)
    {
        List<SampleRow> withNumbers = rows.FindAll(row => row.Numbers > 0);
        Width = UsualWidth(withNumbers.Count > 0 ? withNumbers : rows);
        (this.rows, numericColumns, signedColumns) = (rows, new bool[Width], new bool[Width]);

        // With no numbers in view, a lone full row is the header of an empty table.
        bool isEmptyTable = rows.FindAll(row => row.Width == Width).Count == 1;

        // Beyond the few that can be a header, full rows without numbers are data whose columns are text.
        List<SampleRow> wordRows = [.. rows.Where(row => row.Numbers == 0 && row.Width == Width).Skip(MostHeaderRows)];
        for (int column = 0; column < Width; column++)
        {
            int lead = 0, signs = 0;
            foreach (SampleRow row in withNumbers.Concat(wordRows))
            {
                lead += row.Kind(column) switch { CellKind.Number => 1, CellKind.Text => -1, _ => 0 };
                signs += row.IsSigned(column) && (row != withNumbers[0] || withNumbers.Count == 1) ? 1 : 0;
            }

            numericColumns[column] = withNumbers.Count > 0 ? lead >= 0 : isEmptyTable;
            signedColumns[column] = signs > 0;
        }
    }

    public int Width { get; }

    public bool HasTextForNumbers(SampleRow row) => CountInNumericColumns(row, CellKind.Text) > 0;

    /// <summary>Whether a short row has all its delimiters, and words only where the data has them.</summary>
    public bool MayBeDataWithGaps(SampleRow row) => row.Width < Width && row.Cells >= Width && !HasTextForNumbers(row);

    /// <summary>Whether the row can only be a title, a header or units.</summary>
    public bool IsNotData(SampleRow row)
    {
        bool hasNumbers = CountInNumericColumns(row, CellKind.Number) > 0;
        if (row.Width == Width)
        {
            return !hasNumbers && HasTextForNumbers(row);
        }

        bool Recurs(int column) =>
            rows.Exists(other => other.Width > row.Width && other[column].SequenceEqual(row[column]));
        if (MayBeDataWithGaps(row) && Recurs(0) && Recurs(row.Width - 1))
        {
            return false;
        }

        // A line of another width is a title if it starts with a word and is mostly words.
        return row.Texts > 0 && row.Kind(0) != CellKind.Number && !IsListOfNumbers(row[0])
            && (!hasNumbers || (HasTextForNumbers(row) && row.Texts >= row.Numbers));
    }

    /// <summary>Whether the cell is really a data row, written with another delimiter than the rest.</summary>
    private static bool IsListOfNumbers(ReadOnlySpan<byte> cell)
    {
        int numbers = 0, words = 0;
        foreach (Range part in cell.SplitAny(" \t,;|"u8))
        {
            bool isNumber = CellNumbers.IsNumber(cell[part]);
            numbers += isNumber ? 1 : 0;
            words += isNumber || cell[part].IsEmpty ? 0 : 1;
        }

        return numbers > 1 && numbers > words;
    }

    private static int UsualWidth(List<SampleRow> rows)
    {
        (int usual, int most) = (0, 0);
        foreach (SampleRow row in rows)
        {
            int count = row.Width == usual ? most : rows.FindAll(other => other.Width == row.Width).Count;
            if (count > most || (count == most && row.Width > usual))
            {
                (usual, most) = (row.Width, count);
            }
        }

        return usual;
    }

    private int CountInNumericColumns(SampleRow row, CellKind kind)
    {
        int count = 0;
        for (int column = 0; column < Math.Min(Width, row.Width); column++)
        {
            // Above plain numbers, 95% is a name.
            CellKind found = row.IsSigned(column) && !signedColumns[column] ? CellKind.Text : row.Kind(column);
            count += numericColumns[column] && found == kind ? 1 : 0;
        }

        return count;
    }
}
