namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Finds where a table's titles and header end. A row that may be damaged data is never skipped as either.
/// </summary>
internal sealed class TableHead
{
    private readonly Source source;
    private readonly long firstLine;
    private readonly List<SampleRow> rows;
    private readonly TableShape shape;

    public TableHead(List<SampleRow> sample, long firstLine, Source source, ReadOptions options)
    {
        bool? hasHeader = options.Header;
        (this.source, this.firstLine) = (source, firstLine);
        rows = sample.FindAll(row => !row.IsComment);
        shape = new TableShape(rows);

        int first = FirstRowAfter(-1, row => !shape.IsNotData(row));
        int words = rows.FindIndex(0, first, row => row.Width >= shape.Width && row.Numbers == 0);
        while (words >= 0 && first - 1 > words && shape.MayBeDataWithGaps(rows[first - 1]))
        {
            first--;
        }

        if (hasHeader == false)
        {
            first = Math.Min(first, FirstRowAfter(-1, row => row.Width == shape.Width));
        }
        else if (RowWithTheNamesOf(options.Model, first) is int named and >= 0 && named != HeaderAbove(first))
        {
            (Header, first) = (rows[named], named + 1);
            if (Header.Numbers > 0)
            {
                NoteHeader(Header);
            }
        }
        else if (HeaderAbove(first) is int header and >= 0)
        {
            Header = rows[header];
            first = Math.Min(first, FirstRowAfter(header, row => row.Numbers > 0 || row.Gaps > 0));
        }
        else if (first < rows.Count && (Header = CommentedHeader(sample, rows[first])) is null
            && (hasHeader ?? IsHeaderAfterAll(first)))
        {
            Header = rows[first++];
        }

        List<SampleRow> titles = rows[..first].FindAll(row => row != Header);
        if (Header is not null && first < rows.Count
            && SecondHeader.Is(rows[first], rows[(first + 1)..], options.Model))
        {
            source.Note(
                $"skipped line {LineOf(rows[first])}, {rows[first].Quoted}, as a second row of names. If it is data, " +
                "move it further down.");
            first++;
        }

        Data = rows[first..];
        Width = Header is { IsComment: false } ? Math.Max(shape.Width, Header.Width)
            : Header is null && Data.Count > 0 && Data.TrueForAll(row => row.Cells == Data[0].Cells)
                ? Data.Max(row => row.Width)
            : shape.Width;
        int above =
            Math.Max(first > 0 ? sample.IndexOf(rows[first - 1]) : -1, Header is null ? -1 : sample.IndexOf(Header));
        Start = above + 1 < sample.Count ? sample[above + 1] : null;
        NameShift = Header is { IsComment: true } || (MayLackNameOfRowNames && HasRowNames(options))
            ? Width - Header!.Width
            : 0;
        NoteWhatWasSkipped(titles);
    }

    public SampleRow? Header { get; }

    /// <summary>The sampled data rows.</summary>
    public List<SampleRow> Data { get; }

    /// <summary>The first line below the titles and the header, which may be a comment.</summary>
    public SampleRow? Start { get; }

    public int Width { get; }

    /// <summary>
    /// 1 when the first column has no name, as R writes row names; -1 when the header's first cell is a #.
    /// </summary>
    public int NameShift { get; }

    public bool MayLackNameOfRowNames => Header?.Width == Width - 1 && Data.Count > 0 && FirstColumnNamesRows();

    public long LineOf(SampleRow row) => firstLine + row.LinesBefore;

    /// <summary>
    /// Whether the first column holds distinct words or whole numbers, as an exported row index does.
    /// </summary>
    public bool FirstColumnNamesRows()
    {
        var distinct = new HashSet<string>();

        // R names a row that was drawn twice "7.1".
        static bool IsName(SampleRow row) => row.Kind(0) == CellKind.Text || row.WholeNumber(0) is not null
            || (row is { StartsQuoted: true, HasBareNumber: true } && !row[0].Contains((byte)','));
        return Data.TrueForAll(row => IsName(row) && distinct.Add(Convert.ToHexString(row[0])));
    }

    private static bool LooksLikeUnits(SampleRow row)
    {
        var distinct = new HashSet<string>();
        for (int column = 0; column < row.Width; column++)
        {
            if (row[column] is [] or [(byte)'-' or (byte)'%'] or [(byte)'(' or (byte)'[', ..]
                || !distinct.Add(Convert.ToHexString(row[column])))
            {
                return true;
            }
        }

        return false;
    }

    private int FirstRowAfter(int row, Predicate<SampleRow> matches) =>
        rows.FindIndex(row + 1, matches) is int found and >= 0 ? found : rows.Count;

    /// <summary>R quotes its row names, which after a filter or a shuffle are any numbers.</summary>
    private bool HasRowNames(ReadOptions options) => Data[0].Kind(0) == CellKind.Text
        || (Data[0].WholeNumber(0) == 1 && Data[^1].WholeNumber(0) == Data.Count)
        || Data.TrueForAll(row => row.StartsQuoted) || options.IgnoreColumns.Contains("1")
        || (options.Model?.InputNames is { } names && FirstRow.Names(Header!, names));

    private int HeaderAbove(int firstData)
    {
        int last = firstData - 1;
        if (last < 0)
        {
            return -1;
        }

        bool followsFullRow =
            last > 0 && rows[last - 1].Width == shape.Width && rows[last - 1].LinesBefore + 1 == rows[last].LinesBefore;
        if (followsFullRow && !LooksLikeUnits(rows[last - 1])
            && (rows[last].Width != shape.Width || LooksLikeUnits(rows[last])))
        {
            return last - 1;
        }

        // A line of words that is too long, or one short, counts as a header so that the mismatch is reported.
        SampleRow row = rows[last];
        bool nearlyFits = row is { Numbers: 0, Width: > 1 } && row.Width >= shape.Width - 1
            && (firstData == rows.Count || !shape.HasTextForNumbers(rows[firstData]));
        return row.Width == shape.Width || nearlyFits ? last : -1;
    }

    /// <summary>NumPy writes the column names as a comment.</summary>
    private SampleRow? CommentedHeader(List<SampleRow> sample, SampleRow firstData)
    {
        int at = sample.IndexOf(firstData);
        return at > 0 && sample[at - 1] is { IsComment: true, Numbers: 0 } comment && shape.Width > 1
            && !shape.HasTextForNumbers(firstData)
            && comment.Width == shape.Width + (comment[0].Length == 1 ? 1 : 0)
            ? comment
            : null;
    }

    private bool IsHeaderAfterAll(int first)
    {
        SampleRow row = rows[first];
        var judged = new FirstRow(row, rows[(first + 1)..], shape);
        bool isHeader = judged.IsHeader()
            ?? throw source.Error(
                LineOf(row), $"{row.Quoted} could be column names or a row of data. Pass --header yes or --header no.");
        if (isHeader)
        {
            NoteHeader(row);
        }
        else if (judged.HasNumbersLikeNames())
        {
            source.Note(
                $"read line {LineOf(row)}, {row.Quoted}, as data, as it looks like the other rows. If it holds the " +
                "column names, pass --header yes.");
        }

        return isHeader;
    }

    private int RowWithTheNamesOf(ModelColumns? model, int firstData) => model?.InputNames is { } names
        ? rows.FindIndex(0, Math.Min(firstData + 1, rows.Count), row => FirstRow.Names(row, names))
        : -1;

    private void NoteHeader(SampleRow row) =>
        source.Note($"took line {LineOf(row)}, {row.Quoted}, as the column names. If it is data, pass --header no.");

    private void NoteWhatWasSkipped(List<SampleRow> skipped)
    {
        if (skipped.Count > 0)
        {
            string more = skipped.Count > 1 ? $", and {skipped.Count - 1} more" : "";
            source.Note($"skipped a title line above the data (line {LineOf(skipped[0])}, {skipped[0].Quoted}){more}.");
        }

        if (Header is { IsComment: true })
        {
            source.Note($"took the column names from the comment on line {LineOf(Header)}.");
        }

        if (Header is null && Data.Count > 0 && Data.TrueForAll(row => row.Cells > Width))
        {
            source.Note($"every row ends in an empty cell, so column {Width} counts as the last.");
        }
    }
}
