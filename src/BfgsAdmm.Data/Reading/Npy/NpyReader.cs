namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Reads a NumPy matrix as a table without a header. It seeks past the rows that a filter leaves out.
/// </summary>
internal sealed class NpyReader
{
    private const int CellsPerBlock = 1 << 17;
    private const int MostCellsPerBlock = 1 << 23;

    // The system reads whole pages, so skipping less than one saves nothing.
    private const int PageBytes = 4096;

    private readonly Stream stream;
    private readonly ReadOptions options;
    private readonly NpyHeader header;
    private readonly TypedRows rows;
    private readonly TableBuilder table;
    private readonly LabelFile? labels;
    private readonly long origin;
    private readonly int blockRows;
    private readonly byte[] bytes;
    private readonly double[] block, gathered, labelled;
    private long position;

    private NpyReader(Stream stream, NpyHeader header, Source source, ReadOptions options)
    {
        (this.stream, this.header, this.options) = (stream, header, options);
        labels = LabelFile.For(options, header.Rows, source);
        labelled = new double[labels is null ? 0 : header.Columns + 1];
        rows = new TypedRows(
            new ColumnNames(Math.Max(header.Columns, labelled.Length), source),
            source,
            labels is null ? options : options with { LabelColumn = $"{labelled.Length}" });
        for (int column = 0; column < header.Columns && header.Type == "f4"; column++)
        {
            rows.Expect(column, CellType.Single);
        }

        if (labels is { AreWords: true })
        {
            rows.Expect(header.Columns, CellType.Text);
        }

        table = rows.Table;
        origin = stream.CanSeek ? stream.Position : 0;
        int least =
            header.IsColumnMajor ? Math.Min(PageBytes / header.ItemBytes, MostCellsPerBlock / header.Columns) : 1;
        blockRows = (int)Math.Min(Math.Max(CellsPerBlock / header.Columns, least), header.Rows);
        block = new double[blockRows * header.Columns];
        gathered = new double[header.IsColumnMajor ? header.Columns : 0];
        bytes = new byte[(header.IsColumnMajor ? blockRows : block.Length) * header.ItemBytes];
    }

    public static DataSet Read(Stream stream, Source source, ReadOptions options)
    {
        options.RefuseTextLayout(source, "a NumPy matrix");
        try
        {
            var header = NpyHeader.Read(stream, source);
            long size = header.Rows * header.Columns * header.ItemBytes;

            // No row is whole before the last column arrives.
            using Stream? copy = header.IsColumnMajor && !stream.CanSeek ? SeekableCopy.Of(stream, size) : null;
            stream = copy ?? stream;
            DataSet data = stream.CanSeek && stream.Length - stream.Position < size
                ? throw new EndOfStreamException()
                : new NpyReader(stream, header, source, options).ReadRows(size);
            return stream.ReadByte() < 0
                ? data
                : throw source.Error("more follows the array. Save one array in each file.");
        }
        catch (EndOfStreamException exception)
        {
            throw source.Error(NpyHeader.Truncated, exception);
        }
    }

    private DataSet ReadRows(long size)
    {
        int bytesPerRow = header.ItemBytes * (header.IsColumnMajor ? 1 : header.Columns);
        var run = new List<long>();
        for (long row = 0; row < header.Rows; row++)
        {
            if (options.RowFilter?.Invoke(row) == false)
            {
                continue;
            }

            if (run.Count > 0 && (row - run[0] >= blockRows || (row - run[^1] - 1) * bytesPerRow >= PageBytes))
            {
                ReadRun(run);
            }

            run.Add(row);
        }

        ReadRun(run);
        MoveTo(size);
        return table.Finish(header.Rows);
    }

    /// <summary>Reads rows that lie close together, with one read for each stretch of the file.</summary>
    private void ReadRun(List<long> run)
    {
        if (run.Count == 0)
        {
            return;
        }

        (long first, int span) = (run[0], (int)(run[^1] - run[0] + 1));
        for (int column = 0; column < header.Columns && header.IsColumnMajor; column++)
        {
            if (table.Tallies[column] is not null)
            {
                ReadItems((column * header.Rows) + first, block.AsSpan(column * span, span));
            }
        }

        if (!header.IsColumnMajor)
        {
            ReadItems(first * header.Columns, block.AsSpan(0, span * header.Columns));
        }

        foreach (long row in run)
        {
            int at = (int)(row - first);
            for (int column = 0; column < gathered.Length; column++)
            {
                gathered[column] = block[(column * span) + at];
            }

            AddRow(header.IsColumnMajor ? gathered : block.AsSpan(at * header.Columns, header.Columns), row);
        }

        table.Report(run[^1] + 1, (run[^1] + 1.0) / header.Rows);
        if (first == 0 && stream.CanSeek)
        {
            table.ReserveFor((double)span / header.Rows);
        }

        run.Clear();
    }

    private void ReadItems(long firstItem, Span<double> values)
    {
        Span<byte> stored = bytes.AsSpan(0, values.Length * header.ItemBytes);
        MoveTo(firstItem * header.ItemBytes);
        stream.ReadExactly(stored);
        position += stored.Length;
        header.Widen(stored, values);
    }

    private void MoveTo(long offset)
    {
        if (stream.CanSeek)
        {
            stream.Position = origin + (position = offset);
        }

        while (position < offset)
        {
            int count = (int)Math.Min(bytes.Length, offset - position);
            stream.ReadExactly(bytes, 0, count);
            position += count;
        }
    }

    private void AddRow(ReadOnlySpan<double> cells, long ordinal)
    {
        if (labels is null)
        {
            rows.Add(cells, ordinal);
            return;
        }

        cells.CopyTo(labelled);
        rows.ForgetTexts();
        labelled[^1] = labels.AreWords ? rows.Keep(labels.WordOf(ordinal)) : labels.NumberOf(ordinal);
        rows.Add(labelled, ordinal);
    }
}
