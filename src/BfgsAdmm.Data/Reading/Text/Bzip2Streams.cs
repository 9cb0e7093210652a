using ICSharpCode.SharpZipLib.BZip2;

namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Decompresses every stream of a bzip2 file. SharpZipLib stops after the first, and pbzip2 writes many.
/// </summary>
internal sealed class Bzip2Streams(PeekableStream compressed) : ForwardStream
{
    private BZip2InputStream? current;

    public static bool StartsStream(ReadOnlySpan<byte> head) =>
        head is [(byte)'B', (byte)'Z', (byte)'h', >= (byte)'1' and <= (byte)'9', ..];

    public override int Read(Span<byte> buffer)
    {
        try
        {
            int count = 0;
            while (count < buffer.Length && (current ??= OpenNext()) is { } stream)
            {
                if (stream.ReadByte() is int next and >= 0)
                {
                    buffer[count++] = (byte)next;
                }
                else
                {
                    stream.Dispose();
                    current = null;
                }
            }

            return count;
        }
        catch (Exception e) when (e is EndOfStreamException or not (IOException or OutOfMemoryException))
        {
            // Damaged tables surface from the decoder as all kinds of exception.
            throw new IOException("the bzip2 archive is truncated or damaged.", e);
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            current?.Dispose();
        }

        base.Dispose(disposing);
    }

    private BZip2InputStream? OpenNext() =>
        StartsStream(compressed.Peek(4)) ? new BZip2InputStream(compressed) { IsStreamOwner = false }
        : ZeroPadding.IsAllThatRemains(compressed) ? null
        : throw new InvalidDataException();
}
