using System.Runtime.InteropServices;
using System.Text;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Checkpoints;

/// <summary>
/// Writes a section in chunks. An entry is its name, a zero byte, a 64-bit size and the little-endian values.
/// </summary>
internal sealed class ChunkWritingArchive(Action<ReadOnlySpan<byte>> emit) : StateArchive
{
    public const int ChunkLength = 1 << 16;

    private readonly byte[] chunk = new byte[ChunkLength];
    private int filled;

    public override bool IsReading => false;

    /// <summary>Emits all the chunks, and then an empty one.</summary>
    public static void Write(Action<StateArchive> persist, Action<ReadOnlySpan<byte>> emit)
    {
        var archive = new ChunkWritingArchive(emit);
        persist(archive);
        if (archive.filled > 0)
        {
            emit(archive.chunk.AsSpan(0, archive.filled));
        }

        emit([]);
    }

    protected override long Entry(string name, long bytes)
    {
        Bytes(Encoding.UTF8.GetBytes(name + '\0'));
        Bytes(MemoryMarshal.AsBytes(new Span<long>(ref bytes)));
        return bytes;
    }

    protected override void Bytes(Span<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            int count = Math.Min(bytes.Length, ChunkLength - filled);
            bytes[..count].CopyTo(chunk.AsSpan(filled));
            bytes = bytes[count..];
            filled = (filled + count) % ChunkLength;
            if (filled == 0)
            {
                emit(chunk);
            }
        }
    }
}

/// <summary>Reads what <see cref="ChunkWritingArchive"/> wrote.</summary>
internal sealed class ChunkReadingArchive(List<byte[]> chunks, Func<string, Exception> refusal) : StateArchive
{
    private int nextChunk;
    private ReadOnlyMemory<byte> unread;

    public override bool IsReading => true;

    public override Exception Refusal(string cause) => refusal(cause);

    protected override long Entry(string name, long bytes)
    {
        while (true)
        {
            if (unread.IsEmpty && nextChunk == chunks.Count)
            {
                throw refusal($"its state lacks '{name}'.");
            }

            string found = ReadName();
            Bytes(MemoryMarshal.AsBytes(new Span<long>(ref bytes)));
            if (found == name)
            {
                return bytes;
            }

            for (long left = bytes; left > 0;)
            {
                left -= Take(left).Length;
            }
        }
    }

    protected override void Bytes(Span<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            ReadOnlySpan<byte> piece = Take(bytes.Length);
            piece.CopyTo(bytes);
            bytes = bytes[piece.Length..];
        }
    }

    private string ReadName()
    {
        List<byte> name = [];
        while (Take(1)[0] is byte next and not 0)
        {
            name.Add(next);
        }

        return Encoding.UTF8.GetString([.. name]);
    }

    private ReadOnlySpan<byte> Take(long most)
    {
        unread = !unread.IsEmpty ? unread
            : nextChunk < chunks.Count ? chunks[nextChunk++]
            : throw refusal("its state ends early.");
        ReadOnlySpan<byte> piece = unread.Span[..(int)Math.Min(most, unread.Length)];
        unread = unread[piece.Length..];
        return piece;
    }
}
