using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;

namespace BfgsAdmm.Data.Checkpoints;

/// <summary>
/// Writes the container: the magic, the version, the identity as one chunk of "name=value" lines, the shared section
/// and each rank's as chunks ended by an empty one, and the XXH64 of all that. A chunk is a 32-bit length and its
/// bytes. Format 1 has no shared section.
/// </summary>
internal sealed class CheckpointWriter
{
    public const int Version = 2;

    private readonly Stream stream;
    private readonly XxHash64 checksum = new();

    public CheckpointWriter(Stream stream, IReadOnlyList<Trait> identity)
    {
        this.stream = stream;
        Write(Magic);
        WriteInteger(Version);
        WriteChunk(Encoding.UTF8.GetBytes(string.Join('\n', identity.Select(trait => $"{trait.Name}={trait.Value}"))));
    }

    public static ReadOnlySpan<byte> Magic => "BFGSCKPT"u8;

    public void WriteChunk(ReadOnlySpan<byte> chunk)
    {
        WriteInteger(chunk.Length);
        Write(chunk);
    }

    public void Finish() => stream.Write(checksum.GetCurrentHash());

    private void WriteInteger(int value)
    {
        Span<byte> bytes = stackalloc byte[sizeof(int)];
        BinaryPrimitives.WriteInt32LittleEndian(bytes, value);
        Write(bytes);
    }

    private void Write(ReadOnlySpan<byte> bytes)
    {
        checksum.Append(bytes);
        stream.Write(bytes);
    }
}
