namespace BfgsAdmm.Data.Reading;

/// <summary>Finds a table's rows, once its first lines have given the layout, and hands on their cells.</summary>
internal sealed class TableReader
{
    // More such rows in a run are data.
    private const int MostRowsOfTotals = 4;

    private readonly LineBuffer text;
    private readonly Source source;
    private readonly ReadOptions options;
    private readonly CellSplitter splitter;
    private readonly CellNumbers numbers;
    private readonly GapMarks gaps;
    private readonly CellReader cells;
    private readonly PlainRows? plainRows;
    private readonly ColumnNames names;
    private readonly ColumnPlan plan;
    private readonly TableBuilder table;
    private readonly SkippedRows skipped;
    private readonly HashRows hashRows;
    private readonly SampleRow? header;

    // Rows that start with a word such as Total wait here until it is known whether data follows them.
    private readonly List<HeldRow> held = [];
    private readonly HashSet<string> wordsInData = [];
    private long rowsMet;

    public TableReader(
        LineBuffer text, Source source, ReadOptions options, byte delimiter, GapMarks gaps, TableHead head)
    {
        (this.text, this.source, this.options, this.gaps) = (text, source, options, gaps);
        splitter = new CellSplitter(delimiter, head.Width);
        numbers = new CellNumbers(options.DecimalComma, delimiter, options.Model?.Notation.DecimalComma);
        cells = new CellReader(numbers, gaps, source, isTraining: options.Model is null);
        names = new ColumnNames(head, source);
        plan = new ColumnPlan(head, names, source, options);
        table = new TableBuilder(plan, names, source, options);
        skipped = new SkippedRows(source);
        hashRows = new HashRows(head.Data, splitter, table.Tallies, gaps, skipped);
        header = head.Header is { Texts: > 0, Width: > 1 } ? head.Header : null;
        bool isPlain = Array.IndexOf(plan.Roles, ColumnPlan.Blank) < 0;
        foreach (ColumnTally column in table.Tallies.OfType<ColumnTally>())
        {
            cells.Preview(column, head.Data);
            isPlain &= column.Kind == ColumnKind.Number;
        }

        plainRows = isPlain ? new PlainRows(head.Width, plan.LabelColumn, delimiter, numbers) : null;
    }

    public DataSet ReadRows()
    {
        ReadWholeRows();
        if (text.ShareRead is double share and < 1)
        {
            table.ReserveFor(share);
        }

        while (text.ReadMore())
        {
            ReadWholeRows();
            table.Report(rowsMet);
        }

        if (!text.Lines.IsEmpty)
        {
            throw TableFile.UnclosedQuote(source, text);
        }

        // A prediction is owed for every row, and a word that also occurs further up is a level.
        if (options.Model is not null || rowsMet == 0 || held.Exists(row => wordsInData.Contains(row.Word)))
        {
            ReadHeldRows();
        }

        held.ForEach(row => skipped.LastTotals(row.Row, row.Line));
        skipped.WriteNotes();
        if (numbers.Assumption is string assumption)
        {
            source.Note(assumption);
        }

        DataSet data = table.Finish(rowsMet);
        data.Notation = numbers.Notation;
        return data;
    }

    private void ReadWholeRows()
    {
        for (ReadOnlySpan<byte> lines = text.Lines; !lines.IsEmpty; lines = text.Lines)
        {
            if (plainRows is { IsWorthTrying: true } && held.Count == 0 && options.RowFilter?.Invoke(rowsMet) != false
                && plainRows.Parse(lines) is int plainLength and > 0 && !HasGap(plainRows.Values))
            {
                table.AddNumbers(plainRows.Values, text.LineNumber, lines[plainRows.LabelCell]);
                rowsMet++;
                text.Consume(plainLength, lines: 1);
                continue;
            }

            if (SampleRow.IsCommentLine(lines)
                && hashRows.IsComment(lines[..LineBuffer.NextLine(lines, 0)], text.LineNumber, rowsMet > 0))
            {
                text.Consume(LineBuffer.NextLine(lines, 0), lines: 1);
                continue;
            }

            int length = splitter.Split(lines);
            if (length == CellSplitter.OpenQuote)
            {
                return;
            }

            Take(
                splitter.Count <= CellSplitter.MaxColumns
                    ? lines[..length]
                    : throw TableFile.TooManyColumns(source, text.LineNumber));
            text.Consume(length, splitter.Lines);
        }
    }

    private bool HasGap(ReadOnlySpan<double> row) =>
        gaps.MatchAny(row) || (table.Exposure is ColumnTally exposure && row[exposure.Position] == 0);

    private void Take(ReadOnlySpan<byte> row)
    {
        ReadOnlySpan<byte> first = [];
        for (int column = 0; column < splitter.Count && first.IsEmpty; column++)
        {
            first = splitter.Cell(row, column);
        }

        if (first.IsEmpty && !IsOwedAPrediction(row))
        {
            if (splitter.Count > 1 || row.Contains((byte)'"'))
            {
                skipped.EmptyRow(row, text.LineNumber);
            }

            return;
        }

        if (held.Count < MostRowsOfTotals && SkippedRows.SummaryWord(first) is string word)
        {
            held.Add(new HeldRow(row.ToArray(), text.LineNumber, word));
            return;
        }

        if (held.Count > 0)
        {
            ReadHeldRows();
            splitter.Split(row);
        }

        ReadRow(row, text.LineNumber);
    }

    private bool IsOwedAPrediction(ReadOnlySpan<byte> emptyRow) =>
        options.Model is not null && options.MissingRule != MissingValues.Error && splitter.Count >= plan.Roles.Length
        && (splitter.Count > 1 || emptyRow.Contains((byte)'"'));

    private void ReadHeldRows()
    {
        foreach ((byte[] row, long line, string word) in held)
        {
            wordsInData.Add(word);
            if (SkippedRows.IsTotal(word))
            {
                skipped.KeptTotals(row, line);
            }

            splitter.Split(row);
            ReadRow(row, line);
        }

        held.Clear();
    }

    private void ReadRow(ReadOnlySpan<byte> row, long line)
    {
        long ordinal = rowsMet++;
        if (options.RowFilter?.Invoke(ordinal) == false)
        {
            return;
        }

        CheckShape(row, line);
        bool isDropped = false;
        foreach (ColumnTally column in table.Required)
        {
            ReadOnlySpan<byte> cell = splitter.Cell(row, column.Position);
            if (cells.IsGap(cell, column))
            {
                column.AddGap(cell, source, line);
                isDropped = true;
            }
            else if (column == table.Exposure && cells.Peek(cell) == 0)
            {
                column.AddZero(hadEvents: cells.Peek(splitter.Cell(row, table.LabelTally!.Position)) > 0, source, line);
                isDropped = true;
            }
        }

        if (isDropped)
        {
            table.DropRow(ordinal);
        }
        else
        {
            ReadCells(row, cells.Line = line);
        }
    }

    private void CheckShape(ReadOnlySpan<byte> row, long line)
    {
        int expected = plan.Roles.Length;
        if (splitter.Count < expected || (splitter.Count > expected && splitter.FilledCount(row) > expected))
        {
            throw source.Error(
                line,
                $"expected {expected} cells, but found {splitter.FilledCount(row)} in " +
                $"{PlainText.Quote(row[..row.IndexOfAny("\r\n"u8)])}. " +
                "If the columns are split wrongly, pass " +
                $"--delimiter{(names.Exist && rowsMet == 1 ? "; if the line above is a title, --header no" : "")}.");
        }

        int same = 0;
        while (same < header?.Width && same < splitter.Count && splitter.Cell(row, same).SequenceEqual(header[same]))
        {
            same++;
        }

        if (same == header?.Width)
        {
            throw source.Error(line, "the header appears again. Remove it, or pass the joined files separately.");
        }
    }

    private void ReadCells(ReadOnlySpan<byte> row, long line)
    {
        (int[] roles, ColumnTally?[] tallies) = (plan.Roles, table.Tallies);
        Span<double> inputs = table.Inputs;
        int labelColumn = -1;
        for (int column = 0; column < roles.Length; column++)
        {
            ReadOnlySpan<byte> cell = splitter.Cell(row, column);
            switch (roles[column])
            {
                case >= 0:
                    inputs[roles[column]] = cells.Read(cell, tallies[column]!);
                    break;
                case ColumnPlan.Label:
                    labelColumn = column;
                    break;
                case <= ColumnPlan.FirstRole:
                    table.AddToRole(tallies[column]!, cells.Read(cell, tallies[column]!), line);
                    break;
                case ColumnPlan.Blank when !cell.IsEmpty:
                    throw source.Error(
                        line,
                        $"{names.Describe(column)} is {PlainText.Quote(cell)}, but is missing in the rows above. " +
                        $"To leave the column out, pass --ignore {column + 1}.");
            }
        }

        // Last, as the weight says whether it matters.
        ReadOnlySpan<byte> label = labelColumn < 0 ? [] : splitter.Cell(row, labelColumn);
        table.EndRow(
            labelColumn < 0 ? null
            : table.IsWeightless ? cells.ReadAnyLabel(label, tallies[labelColumn]!)
            : cells.ReadLabel(label, tallies[labelColumn]!),
            line,
            label);
    }

    private sealed record HeldRow(byte[] Row, long Line, string Word);
}
