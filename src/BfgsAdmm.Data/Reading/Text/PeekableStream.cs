namespace BfgsAdmm.Data.Reading;

/// <summary>Shows the next bytes of a stream without consuming them, which a pipe cannot do by seeking.</summary>
internal sealed class PeekableStream(Stream inner, bool leaveOpen) : ForwardStream
{
    public const int MostAhead = 1 << 14;

    private readonly byte[] ahead = new byte[MostAhead];
    private int start;
    private int end;
    private bool ended;

    /// <summary>The next <paramref name="count"/> bytes, or all that remain.</summary>
    public ReadOnlySpan<byte> Peek(int count)
    {
        if (end - start < count && !ended)
        {
            ahead.AsSpan(start..end).CopyTo(ahead);
            (start, end) = (0, end - start);
            end += inner.ReadAtLeast(ahead.AsSpan(end), count - end, throwOnEndOfStream: false);
            ended = end < count;
        }

        return ahead.AsSpan(start, Math.Min(count, end - start));
    }

    public override int ReadByte() => start < end || !Peek(1).IsEmpty ? ahead[start++] : -1;

    public override int Read(Span<byte> buffer)
    {
        if (start == end)
        {
            return ended ? 0 : inner.Read(buffer);
        }

        int count = Math.Min(buffer.Length, end - start);
        ahead.AsSpan(start, count).CopyTo(buffer);
        start += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing && !leaveOpen)
        {
            inner.Dispose();
        }

        base.Dispose(disposing);
    }
}
