namespace BfgsAdmm.Data.Reading;

/// <summary>Finds a table's delimiter and header from its first lines, and then reads its rows.</summary>
internal static class TableFile
{
    public static DataSet Read(LineBuffer text, Source source, ReadOptions options)
    {
        byte? declared = DelimiterDetector.TakeDeclared(text);
        var gaps = new GapMarks(options);
        byte delimiter = (byte?)options.Delimiter ?? declared ?? DelimiterDetector.Detect(text.Lines, options, gaps);
        List<SampleRow> sample =
            SampleRow.Take(text.Lines, delimiter, gaps, out int sampledBytes, out int sampledLines);
        while (!sample.Exists(row => !row.IsComment))
        {
            text.Consume(sampledBytes, sampledLines);
            if (!text.ReadMore() && sampledBytes == 0)
            {
                return text.Lines.IsEmpty
                    ? new DataSet(source, DataFormat.Table, new RowLabels(source))
                    : throw UnclosedQuote(source, text);
            }

            delimiter = (byte?)options.Delimiter ?? declared ?? DelimiterDetector.Detect(text.Lines, options, gaps);
            sample = SampleRow.Take(text.Lines, delimiter, gaps, out sampledBytes, out sampledLines);
        }

        if (sample.Find(row => row.Width > CellSplitter.MaxColumns) is SampleRow tooWide)
        {
            throw TooManyColumns(source, text.LineNumber + tooWide.LinesBefore);
        }

        var head = new TableHead(sample, text.LineNumber, source, options);
        var reader = new TableReader(text, source, options, delimiter, gaps, head);
        text.Consume(head.Start?.Offset ?? sampledBytes, head.Start?.LinesBefore ?? sampledLines);
        return reader.ReadRows();
    }

    public static BadInputException UnclosedQuote(Source source, LineBuffer text) =>
        source.Error(text.LineNumber, "a quote is never closed.");

    public static BadInputException TooManyColumns(Source source, long line) =>
        source.Error(
            line, $"there are more columns than the limit of {CellSplitter.MaxColumns} for a table. Use LIBSVM text.");
}
