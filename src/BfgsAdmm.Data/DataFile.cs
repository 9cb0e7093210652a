using BfgsAdmm.Data.Reading;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data;

/// <summary>Reads LIBSVM text, tables, Parquet, and NumPy and SciPy matrices, plain or in gzip or bzip2.</summary>
public static class DataFile
{
    /// <summary>
    /// Reads a file, a named pipe, a folder of Parquet files, or standard input when <paramref name="path"/> is
    /// <c>-</c>.
    /// </summary>
    /// <exception cref="BadInputException">The file cannot be read, or is malformed or ambiguous.</exception>
    public static DataSet Read(string path, ReadOptions? options = null) =>
        ReadAlone(options ?? new ReadOptions(), reading => ReadShard(path, reading));

    /// <summary>Reads a stream to its end and leaves it open. Messages call it <paramref name="name"/>.</summary>
    /// <exception cref="BadInputException">The stream cannot be read, or is malformed or ambiguous.</exception>
    public static DataSet Read(Stream stream, string name, ReadOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        return ReadAlone(options ?? new ReadOptions(), reading => ReadShard(stream, name, reading));
    }

    /// <summary>
    /// Reads files that are parts of one data set, so that all get the same features, levels, means and classes. A file
    /// may be empty.
    /// </summary>
    /// <param name="paths">This process's files.</param>
    /// <param name="options">The same on every rank.</param>
    /// <param name="communicator">The ranks that hold the other shards. All must make this call.</param>
    /// <exception cref="BadInputException">
    /// On every rank, if any file cannot be used or the files do not agree.
    /// </exception>
    public static IReadOnlyList<DataSet> ReadShards(
        IEnumerable<string> paths, ReadOptions? options = null, Communicator? communicator = null)
    {
        ArgumentNullException.ThrowIfNull(paths);
        ReadOptions reading = (options ?? new ReadOptions()) with { AllowEmpty = true };
        IEnumerable<DataSet> shards = paths.Select((path, place) => place == 0 || reading.LabelFile is null
            ? ReadShard(path, reading)
            : throw new BadInputException("One LabelFile cannot hold the labels of several files."));
        return ShardAgreement.Reach(shards, reading, communicator ?? Communicator.Alone).Shards;
    }

    /// <summary>
    /// Reads a file whose columns have yet to be judged and encoded, by <see cref="ShardAgreement"/>.
    /// </summary>
    internal static DataSet ReadShard(string path, ReadOptions options)
    {
        if (InputFile.IsFolder(path))
        {
            return Watched(
                Stream.Null, path, options, source => ParquetReader.Read(ParquetFolder.Parts(path), source, options));
        }

        using Stream stream = InputFile.Open(path);
        return ReadShard(stream, InputFile.NameOf(path), options);
    }

    internal static DataSet ReadShard(Stream stream, string name, ReadOptions options) =>
        Watched(stream, name, options, source => ReadContent(stream, source, options));

    /// <summary>Counts the data rows without parsing their numbers.</summary>
    internal static long CountRows(string path, ReadOptions? options = null)
    {
        using Stream stream = InputFile.Open(path);
        if (!stream.CanSeek)
        {
            throw new Source(InputFile.NameOf(path))
                .Error("a pipe can be read only once, so its rows cannot be counted first. Save it as a file.");
        }

        ReadOptions counting = (options ?? new ReadOptions()) with { RowFilter = _ => false, AllowEmpty = true };
        return ReadShard(stream, path, counting).TotalRows;
    }

    private static DataSet ReadAlone(ReadOptions options, Func<ReadOptions, DataSet> read)
    {
        if (options.Model is not ModelColumns model)
        {
            return ShardAgreement.Reach([read(options)], options, Communicator.Alone).Shards[0];
        }

        var table = new ScoredTable(model, options);
        void Take(DataSet batch) => options.OnBatch!(batch.Format == DataFormat.Table ? table.Encode(batch) : batch);
        DataSet data = read(options with { OnBatch = options.OnBatch is null ? null : Take });
        (data.Format == DataFormat.Table ? table.Finish(data) : data).Store.ReportSize();
        return data;
    }

    private static DataSet Watched(Stream stream, string name, ReadOptions options, Func<Source, DataSet> read)
    {
        options.Validate();
        var source = new Source(name, options.Model?.Notation.Encoding);
        try
        {
            source.Watch = new ReadWatch(source, options, stream);
            DataSet data = read(source);
            data.RowFilter = options.RowFilter;
            data.Notation = data.Notation with
            {
                DecimalComma = options.DecimalComma ?? data.Notation.DecimalComma,
                Encoding = source.Text.Used?.WebName,
                MissingMarks = options.MissingMarks,
            };
            if (options is { RowFilter: null, Model: null, AllowEmpty: true })
            {
                // Among other files' rows, this one's sums would no longer show.
                RowOfSums.Check(ShardSummary.Of(data), source);
            }

            return data.TotalRows > 0 || options.AllowEmpty ? data : throw source.Error("there are no data rows.");
        }
        catch (IOException e)
        {
            throw source.Error($"cannot be read: {PlainText.Clean(e.Message)}", e);
        }
        catch (OutOfMemoryException e)
        {
            throw source.Error($"the rows do not fit in this process's memory. {MemoryRoom.Advice}", e);
        }
        finally
        {
            source.Watch = null;
        }
    }

    private static DataSet ReadContent(Stream stream, Source source, ReadOptions options)
    {
        using PeekableStream content = TextStream.Unpack(stream, out long? length);
        if (NpyHeader.Starts(content))
        {
            return NpyReader.Read(length is long whole ? Rewound(stream, whole) : content, source, options);
        }

        if (ParquetFile.Starts(content) is bool isParquet && (isParquet || NpzArchive.Starts(content)))
        {
            // Both are read from their ends.
            using Stream? copy = stream.CanSeek && length == stream.Length ? null : SeekableCopy.Of(content, length);
            return isParquet
                ? ParquetReader.Read([new ParquetPart(source.Name, [], copy ?? stream)], source, options)
                : NpzReader.Read(copy ?? stream, source, options);
        }

        options.RefuseLabelFile(source);
        using var text = LineBuffer.Open(content, length, source, options.Encoding);
        if (FormatDetector.IsMatrixMarket(text.Lines))
        {
            throw source.Error(
                "this is a Matrix Market file, which has no labels. Save the rows and their labels as LIBSVM text, " +
                ".npy or CSV.");
        }

        DataFormat format =
            options.Format == DataFormat.Auto ? FormatDetector.Detect(text.Lines, options) : options.Format;
        return format == DataFormat.Libsvm
            ? new LibsvmReader(text, source, WithTrainingDecimals(options, text.Lines)).Read()
            : TableFile.Read(text, source, options);
    }

    /// <summary>LIBSVM text groups no thousands, so its first decimal mark shows if it follows the model.</summary>
    private static ReadOptions WithTrainingDecimals(ReadOptions options, ReadOnlySpan<byte> head) =>
        options is { DecimalComma: null, Model.Notation.DecimalComma: true } && !FormatDetector.ShowsDecimalPoint(head)
            ? options with { DecimalComma = true }
            : options;

    private static Stream Rewound(Stream stream, long bytesBeforeEnd)
    {
        stream.Seek(-bytesBeforeEnd, SeekOrigin.End);
        return stream;
    }
}
