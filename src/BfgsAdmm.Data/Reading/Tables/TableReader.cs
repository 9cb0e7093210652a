namespace BfgsAdmm.Data.Reading;

/// <summary>Reads the rows of a table into a dense matrix, once its first lines have given the layout.</summary>
internal sealed class TableReader
{
    private readonly LineBuffer text;
    private readonly Source source;
    private readonly ReadOptions options;
    private readonly CellSplitter splitter;
    private readonly CellNumbers numbers;
    private readonly ColumnNames names;
    private readonly ColumnPlan plan;
    private readonly RowLabels labels;
    private readonly GrowingArray<double> values = new();
    private readonly GrowingArray<double> weights = new();
    private long rowsMet;

    private TableReader(LineBuffer text, Source source, ReadOptions options, byte delimiter, TableHead head)
    {
        (this.text, this.source, this.options) = (text, source, options);
        splitter = new CellSplitter(delimiter);
        numbers = new CellNumbers(options.DecimalComma, delimiter);
        names = new ColumnNames(head, source);
        plan = new ColumnPlan(head, names, source, options);
        labels = new RowLabels(source);
        foreach (SampleRow row in head.Data)
        {
            for (int column = 0; column < head.Width; column++)
            {
                numbers.Observe(plan.Roles[column] == ColumnPlan.Ignored ? [] : row[column]);
            }
        }
    }

    public static DataSet Read(LineBuffer text, Source source, ReadOptions options)
    {
        byte? declared = DelimiterDetector.TakeDeclared(text);
        byte delimiter = (byte?)options.Delimiter ?? declared ?? DelimiterDetector.Detect(text.Lines, options.DecimalComma);
        List<SampleRow> sample = SampleRow.Take(text.Lines, delimiter, out int sampledBytes, out int sampledLines);
        while (!sample.Exists(row => !row.IsComment))
        {
            text.Consume(sampledBytes, sampledLines);
            if (!text.ReadMore() && sampledBytes == 0)
            {
                return text.Lines.IsEmpty ? new DataSet(source, DataFormat.Table, new RowLabels(source)) : throw UnclosedQuote(source, text);
            }

            delimiter = (byte?)options.Delimiter ?? declared ?? DelimiterDetector.Detect(text.Lines, options.DecimalComma);
            sample = SampleRow.Take(text.Lines, delimiter, out sampledBytes, out sampledLines);
        }

        if (sample.Find(row => row.Width > CellSplitter.MaxColumns) is SampleRow tooWide)
        {
            throw TooManyColumns(source, text.LineNumber + tooWide.LinesBefore);
        }

        var head = new TableHead(sample, text.LineNumber, source, options.Header);
        var reader = new TableReader(text, source, options, delimiter, head);
        text.Consume(head.Data.Count > 0 ? head.Data[0].Offset : sampledBytes, head.Data.Count > 0 ? head.Data[0].LinesBefore : sampledLines);
        return reader.ReadRows();
    }

    private static BadInputException UnclosedQuote(Source source, LineBuffer text) => source.Error(text.LineNumber, "a quote is never closed.");

    private static BadInputException TooManyColumns(Source source, long line) =>
        source.Error(line, $"there are more columns than the limit of {CellSplitter.MaxColumns} for a table. Use LIBSVM text.");

    private DataSet ReadRows()
    {
        ReadWholeRows();
        if (options.RowFilter is null && text.ShareRead is double share and < 1)
        {
            labels.ReserveFor(share);
            values.ReserveFor(share);
        }

        while (text.ReadMore())
        {
            ReadWholeRows();
        }

        if (!text.Lines.IsEmpty)
        {
            throw UnclosedQuote(source, text);
        }

        return new DataSet(source, DataFormat.Table, labels)
        {
            Features = plan.Features,
            FeatureNames = plan.FeatureNames,
            LabelName = names.Exist && plan.LabelColumn >= 0 ? names[plan.LabelColumn] : null,
            LabelPosition = plan.LabelPosition,
            LeftOut = plan.LeftOut,
            WeightName = plan.WeightName,
            ExtraColumns = plan.ExtraColumns,
            MissingFeatures = plan.MissingFeatures,
            TotalRows = rowsMet,
            Values = values.Memory,
            Weights = weights.Memory,
        };
    }

    private void ReadWholeRows()
    {
        for (ReadOnlySpan<byte> lines = text.Lines; !lines.IsEmpty; lines = text.Lines)
        {
            if (SampleRow.IsCommentLine(lines))
            {
                text.Consume(LineBuffer.NextLine(lines, 0), lines: 1);
                continue;
            }

            int length = splitter.Split(lines);
            if (length == CellSplitter.OpenQuote)
            {
                return;
            }

            int width = splitter.Count <= CellSplitter.MaxColumns ? splitter.FilledCount(lines) : throw TooManyColumns(source, text.LineNumber);
            if (width > 0)
            {
                long ordinal = rowsMet++;
                if (options.RowFilter?.Invoke(ordinal) != false)
                {
                    ReadRow(lines, width);
                }
            }

            text.Consume(length, splitter.Lines);
        }
    }

    private void ReadRow(ReadOnlySpan<byte> row, int width)
    {
        int[] roles = plan.Roles;
        if (width > roles.Length || splitter.Count < roles.Length)
        {
            throw source.Error(
                text.LineNumber,
                $"expected {roles.Length} cells, but found {width} in {PlainText.Quote(row[..row.IndexOfAny("\r\n"u8)])}. " +
                $"If the columns are split wrongly, pass --delimiter{(names.Exist && labels.Count == 0 ? "; if the line above is a title, --header no" : "")}.");
        }

        Span<double> features = values.Extend(plan.Features);
        features.Clear();
        int rowsBefore = labels.Count;
        for (int column = 0; column < roles.Length; column++)
        {
            ReadOnlySpan<byte> cell = splitter.Cell(row, column);
            switch (roles[column])
            {
                case >= 0:
                    features[roles[column]] = Number(cell, column);
                    break;
                case ColumnPlan.Label when options.Model is null || !(cell.IsEmpty || cell.SequenceEqual("?"u8) || cell.SequenceEqual("NA"u8)):
                    labels.Add(numbers.TryParse(cell, out double label) ? new Label(label) : Word(cell, column), text.LineNumber);
                    break;
                case ColumnPlan.Weight:
                    weights.Add(Number(cell, column) is double weight and >= 0 ? weight : throw Fault(column, $"is {PlainText.Quote(cell)}, but a weight cannot be negative"));
                    break;
                case ColumnPlan.Blank when !cell.IsEmpty:
                    throw Fault(column, $"is {PlainText.Quote(cell)}, but is missing in the rows above. To leave the column out, pass --ignore {column + 1}");
            }
        }

        if (labels.Count == rowsBefore)
        {
            labels.AddUnlabelled(text.LineNumber);
        }
    }

    private double Number(ReadOnlySpan<byte> cell, int column) => numbers.TryParse(cell, out double value) ? value : throw NotANumber(cell, column);

    private Label Word(ReadOnlySpan<byte> cell, int column) => CellNumbers.IsNumber(cell) || Tokens.DescribeGap(cell) is not null
        ? throw NotANumber(cell, column)
        : new Label(0, source.Decode(cell).Replace("\"\"", "\"", StringComparison.Ordinal));

    private BadInputException NotANumber(ReadOnlySpan<byte> cell, int column)
    {
        if (CellNumbers.IsNumber(cell))
        {
            return Fault(column, numbers.DescribeDoubt(cell));
        }

        if (Tokens.DescribeGap(cell) is string gap)
        {
            return Fault(column, $"{gap}. Fill it in or remove the row");
        }

        if (names.Exist && names.Find(source.Decode(cell)) == column)
        {
            return source.Error(text.LineNumber, "the header appears again. Remove it, or pass the joined files separately.");
        }

        if (cell.IndexOfAny(" \t"u8) is int blank and > 0 && CellNumbers.IsNumber(cell[..blank]))
        {
            return Fault(column, $"is {PlainText.Quote(cell)}, not a number. If spaces separate the columns, pass --delimiter ' '");
        }

        string advice = labels.Count > 1 ? "" : $". To leave the column out, pass --ignore {column + 1}; if it holds the classes, --label {column + 1}";
        return Fault(column, $"is {PlainText.Quote(cell)}, not a number{advice}");
    }

    private BadInputException Fault(int column, string cause) => source.Error(text.LineNumber, $"{names.Describe(column)} {cause}.");
}
