using System.Text;

namespace BfgsAdmm.Data.Reading;

/// <summary>Undoes compression and wide encodings, so that the parsers see ASCII as ASCII and nothing else.</summary>
internal static class TextStream
{
    private const int HeadLength = 1024;

    /// <summary>Disposing the result leaves <paramref name="stream"/> open.</summary>
    public static Stream Open(Stream stream, Source source, string? encodingName, out long? textLength) =>
        Decode(Unpack(stream, out textLength), source, encodingName, ref textLength);

    /// <summary>
    /// The content, and its length unless it is piped or compressed. Disposing it leaves the stream open.
    /// </summary>
    public static PeekableStream Unpack(Stream stream, out long? length)
    {
        length = stream.CanSeek ? stream.Length - stream.Position : null;
        var content = new PeekableStream(stream, leaveOpen: true);
        if (Decompress(content) is Stream decompressed)
        {
            (content, length) = (new PeekableStream(decompressed, leaveOpen: false), null);
        }

        return content;
    }

    public static Stream Decode(PeekableStream text, Source source, string? encodingName, ref long? textLength)
    {
        Encoding? stated = encodingName is null ? null : TextEncodings.Find(encodingName);
        ReadOnlySpan<byte> head = text.Peek(HeadLength);
        if (ForeignFormat(head) is string advice)
        {
            throw source.Error(advice);
        }

        if (source.Text.Choose(text.Peek(PeekableStream.MostAhead), stated) is not Encoding encoding)
        {
            return text.Peek(HeadLength).Contains((byte)0)
                ? throw source.Error("this is binary data, not LIBSVM text or a table. If it is text, pass --encoding.")
                : text;
        }

        textLength = null;
        return Encoding.CreateTranscodingStream(text, encoding, Encoding.UTF8);
    }

    private static Stream? Decompress(PeekableStream stream) => stream.Peek(4) switch
    {
        [0x1F, 0x8B, ..] => new GzipMembers(stream),
        var head when Bzip2Streams.StartsStream(head) => new Bzip2Streams(stream),
        _ => null,
    };

    private static string? ForeignFormat(ReadOnlySpan<byte> head) => head switch
    {
        [(byte)'P', (byte)'K', 3, 4, ..] =>
            "this is a zip archive, such as .npz, or a spreadsheet workbook. Unpack it, or save the sheet as CSV.",
        [0xD0, 0xCF, 0x11, 0xE0, ..] => "this is a spreadsheet workbook. Save the sheet as CSV.",
        [0xFD, (byte)'7', (byte)'z', (byte)'X', ..] =>
            "xz is not supported. Pipe it in: xz -dc FILE, with - as the file name.",
        [0x28, 0xB5, 0x2F, 0xFD, ..] => "zstd is not supported. Pipe it in: zstd -dc FILE, with - as the file name.",
        [(byte)'P', (byte)'A', (byte)'R', (byte)'1', < 0x20, ..] => "this is a Parquet file, but text is needed here.",
        [(byte)'P', (byte)'A', (byte)'R', (byte)'E', ..] when head.Contains((byte)0) =>
            "this Parquet file is encrypted. Save it without encryption.",
        [0x89, (byte)'H', (byte)'D', (byte)'F', ..] => "this is an HDF5 file. Save the matrix as .npy or CSV.",
        [0x1F, 0x8B, ..] => "this is compressed twice. Unpack it once.",
        { Length: > 262 } when head[257..].StartsWith("ustar"u8) && head.Contains((byte)0) =>
            "this is a tar archive. Unpack it.",
        _ when head.StartsWith("version https://git-lfs"u8) =>
            "this is a Git LFS pointer, not the data. Run git lfs pull.",
        _ => null,
    };
}
