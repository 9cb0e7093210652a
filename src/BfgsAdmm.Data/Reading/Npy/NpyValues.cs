namespace BfgsAdmm.Data.Reading;

/// <summary>The values of a NumPy array, one after the other.</summary>
internal sealed class NpyValues
{
    private const int BlockLength = 1 << 13;

    private readonly Stream stream;
    private readonly NpyHeader header;
    private readonly byte[] bytes;
    private readonly double[] block = new double[BlockLength];
    private long left;
    private int next, filled;

    public NpyValues(Stream stream, Source source)
    {
        (this.stream, header) = (stream, NpyHeader.Read(stream, source));
        (bytes, left) = (new byte[BlockLength * header.ItemBytes], Count);
    }

    public long Count => header.Rows * header.Columns;

    public int Columns => header.Columns;

    /// <exception cref="EndOfStreamException">The array or the stream has ended.</exception>
    public double Next()
    {
        if (next == filled)
        {
            (next, filled) = (0, left > 0 ? (int)Math.Min(left, BlockLength) : throw new EndOfStreamException());
            Span<byte> stored = bytes.AsSpan(0, filled * header.ItemBytes);
            stream.ReadExactly(stored);
            header.Widen(stored, block);
            left -= filled;
        }

        return block[next++];
    }
}
