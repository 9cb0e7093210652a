namespace BfgsAdmm.Data.Reading;

/// <summary>A window of whole lines that slides over a text of any length. A line ends at LF, CRLF or CR.</summary>
internal sealed class LineBuffer : IDisposable
{
    public const int MaxLineBytes = 64 << 20;

    // Small enough to stay in the cache between reading and parsing.
    private const int FirstCapacity = 256 << 10;
    private const int HeadLines = 32;

    private readonly Stream stream;
    private readonly Source source;
    private readonly long? textLength;
    private byte[] buffer = GC.AllocateUninitializedArray<byte>(FirstCapacity);
    private int start;
    private int linesEnd;
    private int filled;
    private long consumed;
    private bool ended;

    private LineBuffer(Stream stream, Source source, long? textLength) =>
        (this.stream, this.source, this.textLength) = (stream, source, textLength);

    /// <summary>
    /// The lines not yet consumed. The last one has a line ending too, so a scan needs no other stop.
    /// </summary>
    public ReadOnlySpan<byte> Lines => buffer.AsSpan(start..linesEnd);

    public ReadOnlyMemory<byte> LinesMemory => buffer.AsMemory(start..linesEnd);

    /// <summary>The number, from 1, of the first line of <see cref="Lines"/>.</summary>
    public long LineNumber { get; private set; } = 1;

    public long BytesConsumed => consumed;

    /// <summary>The share of the text consumed, when its length is known.</summary>
    public double? ShareRead => textLength >= consumed && consumed > 0 ? (double)consumed / textLength : null;

    /// <summary>Opens the text with enough lines in view to detect its layout.</summary>
    public static LineBuffer Open(Stream stream, Source source, string? encoding) =>
        Open(TextStream.Unpack(stream, out long? length), length, source, encoding);

    /// <summary>Opens what <see cref="TextStream.Unpack"/> returned.</summary>
    public static LineBuffer Open(PeekableStream content, long? length, Source source, string? encoding)
    {
        var text = new LineBuffer(TextStream.Decode(content, source, encoding, ref length), source, length);
        try
        {
            bool more = text.ReadMore();
            while (more && text.buffer.Length < MaxLineBytes / 4
                && Math.Max(text.Lines.Count((byte)'\n'), text.Lines.Count((byte)'\r')) < HeadLines)
            {
                more = text.ReadMore();
            }

            while (text.Lines.StartsWith("\uFEFF"u8))
            {
                text.Consume("\uFEFF"u8.Length, lines: 0);
            }

            source.Text.Preview(text.Lines);
            return text;
        }
        catch
        {
            text.Dispose();
            throw;
        }
    }

    /// <summary>Where the line after the one that holds <paramref name="at"/> starts.</summary>
    public static int NextLine(ReadOnlySpan<byte> lines, int at)
    {
        if (lines[at] is not ((byte)'\n' or (byte)'\r'))
        {
            at += lines[at..].IndexOfAny((byte)'\n', (byte)'\r');
        }

        return lines[at] == '\r' && at + 1 < lines.Length && lines[at + 1] == '\n' ? at + 2 : at + 1;
    }

    public void Consume(int bytes, int lines)
    {
        start += bytes;
        consumed += bytes;
        LineNumber += lines;
    }

    /// <summary>Adds at least one line to <see cref="Lines"/>, or returns false at the end of the text.</summary>
    public bool ReadMore(int leastCapacity = 0)
    {
        int known = linesEnd - start;
        while (!ended && linesEnd - start == known)
        {
            MakeRoom(leastCapacity);

            // The last byte is kept free for a missing final line ending.
            Span<byte> free = buffer.AsSpan(filled..^1);
            int count = stream.ReadAtLeast(free, free.Length, throwOnEndOfStream: false);
            filled += count;
            ended = count < free.Length;
            linesEnd = ended ? CloseLastLine() : EndOfWholeLines();
        }

        return linesEnd - start > known;
    }

    public void Dispose() => stream.Dispose();

    private void MakeRoom(int leastCapacity)
    {
        int kept = filled - start;
        if (kept >= MaxLineBytes)
        {
            throw Lines.Contains((byte)'"')
                ? source.Error(LineNumber, $"a quote is not closed within the limit of {MaxLineBytes >> 20} MiB a row.")
                : source.Error(LineNumber + Lines.Count((byte)'\n'),
                    $"the line is longer than the limit of {MaxLineBytes >> 20} MiB.");
        }

        int capacity = Math.Min(Math.Max(2 * kept, leastCapacity), MaxLineBytes + 1);
        byte[] target = capacity > buffer.Length ? GC.AllocateUninitializedArray<byte>(capacity) : buffer;
        buffer.AsSpan(start, kept).CopyTo(target);
        (buffer, linesEnd, filled, start) = (target, linesEnd - start, kept, 0);
    }

    private int EndOfWholeLines()
    {
        // A final CR may be the first half of a CRLF.
        int searched = buffer[filled - 1] == '\r' ? filled - 1 : filled;
        return buffer.AsSpan(0, searched).LastIndexOfAny((byte)'\n', (byte)'\r') + 1;
    }

    private int CloseLastLine()
    {
        const byte DosEndOfFile = 0x1A;
        if (filled > linesEnd && buffer[filled - 1] == DosEndOfFile)
        {
            filled--;
        }

        if (filled > linesEnd && buffer[filled - 1] != '\n')
        {
            buffer[filled++] = (byte)'\n';
        }

        return filled;
    }
}
