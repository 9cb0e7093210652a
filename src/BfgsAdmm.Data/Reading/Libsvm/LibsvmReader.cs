using System.Diagnostics.CodeAnalysis;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Reading;

/// <summary>Feeds LIBSVM text to one parser a thread, whose rows a store takes in file order.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The data set takes the store over.")]
internal sealed class LibsvmReader(LineBuffer text, Source source, ReadOptions options)
{
    /// <summary>Below this, starting threads costs more than they save.</summary>
    internal const int BytesBeforeThreads = 8 << 20;

    // A block this small stays in the cache, and touches few fresh pages.
    private const int BytesPerBlock = 32 << 10;
    private const int BytesPerThread = 1 << 20;
    private const int MostThreads = 16;

    private readonly List<LibsvmParser> parsers = [new(options)];
    private readonly GapMarks gaps = new(options);
    private readonly bool hasExactLabels = options.Model is { HasExactLabels: true };
    private readonly RowLabels labels = new(source);
    private SparseStore store = new();

    public DataSet Read()
    {
        CheckOptions();
        ParseOneBlock();
        if (options is { RowFilter: null, OnBatch: null } && text.ShareRead is double share and < 1)
        {
            labels.ReserveFor(share);
        }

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

        parsers[0].Entries.MoveTo(store);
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
        parsers[0].Parse(lines[..length]);
        Place(parsers[0].Block, length);
        if (parsers[0].Entries.FillsAChunk)
        {
            parsers[0].Entries.MoveTo(store);
            Report();
        }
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
            Parallel.For(0, threads, i =>
            {
                parsers[i].Parse(lines.Span[cuts[i]..cuts[i + 1]]);
                parsers[i].Entries.Prepare(store);
            });
        }
        catch (AggregateException e) when (e.InnerException is OutOfMemoryException)
        {
            throw new InsufficientMemoryException(e.Message, e);
        }

        parsers.ForEach(parser => parser.Entries.MoveTo(store));
        for (int i = 0; i < threads; i++)
        {
            Place(parsers[i].Block, cuts[i + 1] - cuts[i]);
        }

        Report();
    }

    // The store has all the rows so far.
    private void Report()
    {
        source.Watch!.Report(parsers.Sum(parser => parser.RowsMet), store);
        if (source.Watch.FillsABatch(store.Count, store.Entries))
        {
            DataSet batch = Finish();
            options.OnBatch!(batch);
            batch.Store.Dispose();
            labels.Clear();
            store = new SparseStore();
        }
    }

    /// <summary>Adds the block's labels.</summary>
    private void Place(LibsvmBlock block, int bytes)
    {
        foreach (ref readonly LibsvmBlock.Row row in block.Rows.Span)
        {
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

    private DataSet Finish()
    {
        if (parsers.Exists(parser => parser.SawQueryIds))
        {
            source.Note("ignored the qid fields.");
        }

        int? statedBase = options.IndexBase ?? options.Model?.IndexBase;
        store.IndexBase = statedBase ?? (parsers.Exists(parser => parser.SawIndexZero) ? 0 : 1);
        int features = Math.Max(parsers.Max(parser => parser.HighestIndex) - store.IndexBase + 1, 0);
        if (statedBase is null && store.IndexBase == 0)
        {
            source.Note("index 0 is in use, so indices count from 0.");
            if (features > options.MaxFeatures)
            {
                throw source.Error(
                    $"with index 0 there are {features} features, one beyond the limit. "
                    + "If they are meant, raise --max-features.");
            }
        }

        return new DataSet(source, DataFormat.Libsvm, labels)
        {
            Features = options.Model?.Features ?? features,
            IndexBase = store.IndexBase,
            TotalRows = parsers.Sum(parser => parser.RowsMet),
            DroppedValues = parsers.Sum(parser => parser.DroppedValues),
            Store = store,
        };
    }
}
