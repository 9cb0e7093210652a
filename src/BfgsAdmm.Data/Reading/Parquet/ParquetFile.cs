using BfgsAdmm.Numerics;
using ParquetSharp;

namespace BfgsAdmm.Data.Reading;

/// <summary>What the footer of a part says.</summary>
internal sealed record ParquetFile(ParquetPart Part, ParquetField[] Fields, long[] RowsOfGroups)
{
    // Without it, a column of a row group is read whole.
    private const int BufferBytes = 1 << 16;

    /// <summary>A table's first name may start alike, but no name goes on with a control character.</summary>
    public static bool Starts(PeekableStream content) =>
        content.Peek(5) is [(byte)'P', (byte)'A', (byte)'R', (byte)'1', < 0x20 and not (9 or 10 or 13)];

    public static ParquetFile Of(ParquetPart part) => Use(part, reader =>
    {
        FileMetaData footer = reader.FileMetaData;
        long[] rows = new long[footer.NumRowGroups];
        for (int number = 0; number < rows.Length; number++)
        {
            using RowGroupReader group = reader.RowGroup(number);
            rows[number] = group.MetaData.NumRows;
        }

        return Array.TrueForAll(rows, count => count is >= 0 and < 1L << 48) && rows.Sum() == footer.NumRows
            ? new ParquetFile(part, ParquetField.Of(footer.Schema), rows)
            : throw new InvalidDataException("Its counts of rows disagree.");
    });

    /// <summary>Opens a part for some work, and names it in any error that the library reports.</summary>
    public static T Use<T>(ParquetPart part, Func<ParquetFileReader, T> work)
    {
        var source = new Source(part.Name);
        using var arena = new Arena();
        Stream stream = part.Content ?? arena.Own(InputFile.Open(part.Name));
        if (part.Content is null && !(stream.CanSeek && Starts(new PeekableStream(stream, leaveOpen: true))))
        {
            throw source.Error(
                "this is not a Parquet file, as all in a folder must be. Name other files one by one, as shards.");
        }

        try
        {
            ReaderProperties properties = arena.Own(ReaderProperties.GetDefaultReaderProperties());
            properties.EnableBufferedStream();
            properties.BufferSize = BufferBytes;
            properties.EnablePageChecksumVerification();
            return work(arena.Own(new ParquetFileReader(stream, properties, leaveOpen: true)));
        }
        catch (Exception exception) when (exception is ParquetException or InvalidDataException)
        {
            string cause =
                exception.Message.Split("(message: '") is [_, [.. string inner, '\'', ')']] ? inner : exception.Message;
            throw source.Error($"this Parquet file is damaged or truncated: {PlainText.Clean(cause)}", exception);
        }
        catch (DllNotFoundException exception)
        {
            throw source.Error(
                "reading Parquet needs the library ParquetSharpNative, which is missing or does not suit this system.",
                exception);
        }
    }
}
