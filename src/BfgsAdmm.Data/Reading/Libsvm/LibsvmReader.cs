using System.Numerics.Tensors;

namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Feeds LIBSVM text to one parser a thread, and joins their blocks in file order into one CSR matrix.
/// </summary>
internal sealed class LibsvmReader(LineBuffer text, Source source, ReadOptions options)
{
    /// <summary>Below this, starting threads costs more than they save.</summary>
    internal const int BytesBeforeThreads = 8 << 20;

    // A block this small stays in the cache, and touches few fresh pages.
    private const int BytesPerBlock = 32 << 10;
    private const int BytesPerThread = 2 << 20;
    private const int MostThreads = 16;

    private readonly List<LibsvmParser> parsers = [new(options)];
    private readonly GapMarks gaps = new(options);
    private readonly bool hasExactLabels = options.Model is { HasExactLabels: true };
    private readonly RowLabels labels = new(source);
    private readonly GrowingArray<int> rowStarts = new();
    private readonly GrowingArray<int> columns = new();
    private readonly GrowingArray<double> values = new();

    public DataSet Read()
    {
        CheckOptions();
        rowStarts.Add(0);
        ParseOneBlock();
        ReserveForWholeFile();
        ParseAlone();

        // A row filter needs each row's ordinal, which only a single parser knows.
        int threads = options.RowFilter is not null
            ? 1
            : Math.Min(options.Threads > 0 ? options.Threads : Environment.ProcessorCount, MostThreads);
        while ((threads == 1 || text.BytesConsumed < BytesBeforeThreads) && text.ReadMore())
        {
            ParseAlone();
        }

        while (text.ReadMore(threads * BytesPerThread))
        {
            ParseTogether(threads);
        }

        return Finish();
    }

    private void CheckOptions()
    {
        bool namesColumns = options.NamesColumns;
        if (namesColumns || options is { Header: true } or { Delimiter: not (null or ' ' or '\t') })
        {
            string flags = !namesColumns ? "--header and --delimiter"
                : "Flags that name a column, such as --label, --weight, --offset and --folds,";
            throw source.Error(
                $"{flags} apply to tables, but this is LIBSVM text. If it is a table, pass --format table.");
        }

        if (options.Model?.Offsets is [OffsetColumn offset, ..])
        {
            throw source.Error($"{offset.Need}, and LIBSVM text has no place for it. Use a table.");
        }

        if (options.MissingMarks is [_, ..])
        {
            source.Note("--missing-marks finds no gaps among the numbers of LIBSVM text.");
        }

        if (options.Missing is MissingValues.Drop or MissingValues.Mean)
        {
            source.Note("--missing has no effect on LIBSVM text, where an absent value is 0.");
        }
    }

    private void ParseAlone()
    {
        while (!text.Lines.IsEmpty)
        {
            ParseOneBlock();
        }
    }

    private void ParseOneBlock()
    {
        ReadOnlySpan<byte> lines = text.Lines;
        int length = lines.Length > BytesPerBlock ? LineBuffer.NextLine(lines, BytesPerBlock) : lines.Length;
        LibsvmBlock block = parsers[0].Block;
        parsers[0].Parse(lines[..length]);
        Place(block, length);
        CopyEntries(block);
    }

    private void ParseTogether(int threads)
    {
        ReadOnlyMemory<byte> lines = text.LinesMemory;
        int[] cuts = new int[threads + 1];
        for (int i = 1; i <= threads; i++)
        {
            cuts[i] = LineBuffer.NextLine(lines.Span, (int)((lines.Length - 1L) * i / threads));
        }

        while (parsers.Count < threads)
        {
            parsers.Add(new LibsvmParser(options));
        }

        try
        {
            Parallel.For(0, threads, i => parsers[i].Parse(lines.Span[cuts[i]..cuts[i + 1]]));
        }
        catch (AggregateException e) when (e.InnerException is OutOfMemoryException)
        {
            throw new InsufficientMemoryException(e.Message, e);
        }

        for (int i = 0; i < threads; i++)
        {
            Place(parsers[i].Block, cuts[i + 1] - cuts[i]);
        }

        // The first touch of the matrix's pages costs more than the parsing, so it is shared out too.
        Parallel.For(0, threads, i => CopyEntries(parsers[i].Block));
    }

    private void CopyEntries(LibsvmBlock block)
    {
        block.Columns.Span.CopyTo(columns.Span[block.FirstEntry..]);
        block.Values.Span.CopyTo(values.Span[block.FirstEntry..]);
    }

    /// <summary>Adds the block's rows and makes room for its entries.</summary>
    private void Place(LibsvmBlock block, int bytes)
    {
        block.FirstEntry = values.Count;
        columns.Extend(block.Columns.Count);
        values.Extend(block.Values.Count);
        foreach (ref readonly LibsvmBlock.Row row in block.Rows.Span)
        {
            rowStarts.Add(block.FirstEntry + row.EntriesEnd);
            if (double.IsNaN(row.Label) || hasExactLabels)
            {
                AddUnusualLabel(text.Lines[row.LabelStart..row.LabelEnd], text.LineNumber + row.Line);
            }
            else
            {
                labels.Add(new Label(row.Label), text.LineNumber + row.Line);
            }
        }

        text.Consume(bytes, block.Lines);
        if (block.Fault is not null)
        {
            throw source.Error(text.LineNumber, block.Fault);
        }
    }

    private void AddUnusualLabel(ReadOnlySpan<byte> token, long line)
    {
        if (token.IsEmpty && options.Model is not null)
        {
            labels.AddUnlabelled(line);
        }
        else if (hasExactLabels)
        {
            labels.Add(Label.Exactly(source.Text.Decode(token, line)), line);
        }
        else if (NumberParser.TryParse(token, (byte)(options.DecimalComma == true ? ',' : '.'), out double number))
        {
            labels.Add(new Label(number), line);
        }
        else if (gaps.Describe(token) is string gap)
        {
            throw source.Error(line, $"the label {gap}.");
        }
        else if (token.Contains((byte)','))
        {
            throw source.Error(
                line,
                $"{PlainText.Quote(token)} is several labels, and multi-label data is not supported. " +
                "For decimal commas pass --decimal comma; for a table, --format table.");
        }
        else
        {
            labels.Add(Label.OfWord(source.Text.Decode(token, line)), line);
        }
    }

    private void ReserveForWholeFile()
    {
        if (options.RowFilter is null && text.ShareRead is double share and < 1)
        {
            labels.ReserveFor(share);
            rowStarts.ReserveFor(share);
            columns.ReserveFor(share);
            values.ReserveFor(share);
        }
    }

    private DataSet Finish()
    {
        (long rowsMet, long dropped, int features, bool usesIndexZero) = (0, 0, 0, false);
        foreach (LibsvmParser parser in parsers)
        {
            rowsMet += parser.RowsMet;
            dropped += parser.DroppedValues;
            features = Math.Max(features, parser.HighestColumn + 1);
            usesIndexZero |= parser.LowestColumn < 0;
            if (parser.SawQueryIds)
            {
                source.Note("ignored the qid fields.");
            }
        }

        if (usesIndexZero)
        {
            CountColumnsFromIndexZero();
            if (++features > options.MaxFeatures)
            {
                throw source.Error(
                    $"with index 0 there are {features} features, one beyond the limit. "
                    + "If they are meant, raise --max-features.");
            }
        }

        return new DataSet(source, DataFormat.Libsvm, labels)
        {
            Features = options.Model?.Features ?? features,
            IndexBase = options.IndexBase ?? options.Model?.IndexBase ?? (usesIndexZero ? 0 : 1),
            TotalRows = rowsMet,
            DroppedValues = dropped,
            RowStarts = rowStarts.Memory,
            Columns = columns.Memory,
            Values = values.Memory,
        };
    }

    private void CountColumnsFromIndexZero()
    {
        TensorPrimitives.Add<int>(columns.Span, 1, columns.Span);
        source.Note("index 0 is in use, so indices count from 0.");
    }
}
