using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data;

/// <summary>Reads LIBSVM text and numeric tables, plain or compressed with gzip or bzip2.</summary>
public static class DataFile
{
    /// <summary>Reads a file or a named pipe, or standard input when <paramref name="path"/> is <c>-</c>.</summary>
    /// <exception cref="BadInputException">The file cannot be read, or is malformed or ambiguous.</exception>
    public static DataSet Read(string path, ReadOptions? options = null)
    {
        using Stream stream = InputFile.Open(path);
        return Read(stream, InputFile.NameOf(path), options);
    }

    /// <summary>Reads a stream to its end and leaves it open. Messages call it <paramref name="name"/>.</summary>
    /// <exception cref="BadInputException">The stream cannot be read, or is malformed or ambiguous.</exception>
    public static DataSet Read(Stream stream, string name, ReadOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        options ??= new ReadOptions();
        options.Validate();

        var source = new Source(name);
        try
        {
            using var text = LineBuffer.Open(stream, source, options.Encoding);
            DataFormat format = options.Format == DataFormat.Auto ? FormatDetector.Detect(text.Lines, options) : options.Format;
            DataSet data = format == DataFormat.Libsvm
                ? new LibsvmReader(text, source, options).Read()
                : TableReader.Read(text, source, options);
            return data.TotalRows > 0 || options.AllowEmpty ? data : throw source.Error("there are no data rows.");
        }
        catch (IOException e)
        {
            throw source.Error($"cannot be read: {PlainText.Clean(e.Message)}", e);
        }
        catch (OutOfMemoryException e)
        {
            throw source.Error("the data does not fit in the memory of one process. Split it over MPI ranks.", e);
        }
    }

    /// <summary>Counts the data rows without parsing their numbers.</summary>
    internal static long CountRows(string path, ReadOptions? options = null)
    {
        using Stream stream = InputFile.Open(path);
        if (!stream.CanSeek)
        {
            throw new Source(InputFile.NameOf(path)).Error("a pipe can be read only once, so its rows cannot be counted first. Save it as a file.");
        }

        return Read(stream, path, (options ?? new ReadOptions()) with { RowFilter = _ => false, AllowEmpty = true }).TotalRows;
    }
}
