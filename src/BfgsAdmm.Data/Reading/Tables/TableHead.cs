namespace BfgsAdmm.Data.Reading;

/// <summary>Finds where a table's titles and header end. A row that may be damaged data is never skipped as either.</summary>
internal sealed class TableHead
{
    private readonly Source source;
    private readonly long firstLine;
    private readonly bool[] numericColumns;
    private readonly int dataWidth;

    public TableHead(List<SampleRow> sample, long firstLine, Source source, bool? hasHeader)
    {
        (this.source, this.firstLine) = (source, firstLine);
        List<SampleRow> rows = sample.FindAll(row => !row.IsComment);
        List<SampleRow> withNumbers = rows.FindAll(row => row.Numbers > 0);
        dataWidth = UsualWidth(withNumbers.Count > 0 ? withNumbers : rows);
        numericColumns = new bool[dataWidth];
        for (int column = 0; column < dataWidth; column++)
        {
            int lead = 0;
            foreach (SampleRow row in withNumbers)
            {
                lead += row.Kind(column) switch { CellKind.Number => 1, CellKind.Text => -1, _ => 0 };
            }

            // With no numbers in view, a lone row is the header of an empty table.
            numericColumns[column] = withNumbers.Count > 0 ? lead >= 0 : rows.Count == 1;
        }

        int first = 0;
        while (first < rows.Count && IsAboveData(rows[first]))
        {
            first++;
        }

        Header = hasHeader == false ? null : FindHeader(rows, ref first, stated: hasHeader == true);
        if (hasHeader == false && rows.FindIndex(0, first, row => row.Width == dataWidth) is int full and >= 0)
        {
            first = full;
        }

        Data = rows[first..];
        Header ??= hasHeader is null && Data.Count > 0 ? CommentedHeader(sample) : null;
        foreach (SampleRow title in rows[..first])
        {
            if (title != Header)
            {
                source.Note($"skipped line {LineOf(title)} as a title: {title.Quoted}.");
            }
        }

        // R writes no name above its row names.
        NamesSkipFirstColumn = Header?.Width == dataWidth - 1 && Data.Count > 0 && FirstColumnNamesRows();
        Width = Math.Max(dataWidth, Header?.Width ?? 0);
    }

    public SampleRow? Header { get; }

    /// <summary>The sampled data rows.</summary>
    public List<SampleRow> Data { get; }

    public int Width { get; }

    public bool NamesSkipFirstColumn { get; }

    public long LineOf(SampleRow row) => firstLine + row.LinesBefore;

    /// <summary>Whether the first column holds distinct words or whole numbers, as an exported row index does.</summary>
    public bool FirstColumnNamesRows()
    {
        var distinct = new HashSet<string>();
        return Data.TrueForAll(row =>
            (row.Kind(0) == CellKind.Text || (row.Kind(0) == CellKind.Number && !row[0].ContainsAnyExceptInRange((byte)'0', (byte)'9')))
            && distinct.Add(Convert.ToHexString(row[0])));
    }

    private static int UsualWidth(List<SampleRow> rows)
    {
        (int usual, int most) = (0, 0);
        foreach (SampleRow row in rows)
        {
            int count = rows.FindAll(other => other.Width == row.Width).Count;
            if (count > most || (count == most && row.Width > usual))
            {
                (usual, most) = (row.Width, count);
            }
        }

        return usual;
    }

    /// <summary>Whether the row is 0, 1, 2 and so on, which pandas writes for unnamed columns.</summary>
    private static bool CountsColumns(SampleRow row)
    {
        int skipped = row.Kind(0) == CellKind.Empty ? 1 : 0;
        for (int column = skipped; column < row.Width; column++)
        {
            if (!int.TryParse(row[column], out int number) || number != column - skipped || row[column].Contains((byte)'.'))
            {
                return false;
            }
        }

        return row.Width >= 3;
    }

    private int CountInNumericColumns(SampleRow row, CellKind kind)
    {
        int count = 0;
        for (int column = 0; column < dataWidth; column++)
        {
            count += numericColumns[column] && row.Kind(column) == kind ? 1 : 0;
        }

        return count;
    }

    private bool IsAboveData(SampleRow row)
    {
        int texts = CountInNumericColumns(row, CellKind.Text), numbers = CountInNumericColumns(row, CellKind.Number);
        if (row.Width == dataWidth)
        {
            return texts > 0 && numbers == 0;
        }

        // A line of another width is a title if it starts with a word and is mostly words.
        return row.Texts > 0 && row.Kind(0) != CellKind.Number && (numbers == 0 || (texts > 0 && row.Texts >= row.Numbers));
    }

    private SampleRow? FindHeader(List<SampleRow> rows, ref int first, bool stated)
    {
        SampleRow? above = first > 0 ? rows[first - 1] : null, next = first < rows.Count ? rows[first] : null;
        if (above?.Width >= dataWidth && (above.Numbers == 0 || above.Width == dataWidth))
        {
            // A wider line is a header only if the data rows leave its last columns empty; the reader then says so.
            return above;
        }

        if (above is { Width: > 1, Numbers: 0 } && above.Width == dataWidth - 1 && (next is null || CountInNumericColumns(next, CellKind.Text) == 0))
        {
            return above;
        }

        if (stated && next is not null)
        {
            first++;
            return next;
        }

        if (next?.Width == dataWidth && (CountInNumericColumns(next, CellKind.Text) > 0 || CountsColumns(next)))
        {
            throw source.Error(LineOf(next), $"{next.Quoted} could be column names or a row of data. Pass --header yes or --header no.");
        }

        return null;
    }

    /// <summary>NumPy writes the column names as a comment.</summary>
    private SampleRow? CommentedHeader(List<SampleRow> sample)
    {
        int at = sample.IndexOf(Data[0]);
        return at > 0 && sample[at - 1] is { IsComment: true, Numbers: 0 } comment && comment.Width == dataWidth && dataWidth > 1 && comment[0].Length > 1
            ? comment
            : null;
    }
}
