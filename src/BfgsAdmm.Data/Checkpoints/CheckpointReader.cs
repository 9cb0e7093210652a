using System.IO.Hashing;
using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data.Checkpoints;

/// <summary>Reads what <see cref="CheckpointWriter"/> wrote, after checking all of it.</summary>
internal sealed class CheckpointReader(Stream stream) : IDisposable
{
    private const int ChecksumLength = 8;

    private readonly BinaryReader reader = new(stream);

    public int Version { get; private set; }

    public static CheckpointReader Open(string path, Func<string, Exception> refusal)
    {
        var opened = new CheckpointReader(InputFile.Open(path));
        if (opened.FindDamage() is string cause)
        {
            opened.Dispose();
            throw refusal(cause);
        }

        return opened;
    }

    /// <summary>Whether a file starts as one of format 1 does.</summary>
    public static bool StartsAsFormatOne(string path)
    {
        using var reader = new BinaryReader(InputFile.Open(path));
        return reader.ReadBytes(CheckpointWriter.Magic.Length + sizeof(int)).AsSpan()
            .SequenceEqual((byte[])[.. CheckpointWriter.Magic, 1, 0, 0, 0]);
    }

    /// <summary>The chunks of the next section.</summary>
    public IEnumerable<byte[]> ReadSection()
    {
        while (ReadChunk() is { Length: > 0 } chunk)
        {
            yield return chunk;
        }
    }

    public byte[] ReadChunk() => reader.ReadBytes(reader.ReadInt32());

    public void Dispose() => reader.Dispose();

    private string? FindDamage()
    {
        int headLength = CheckpointWriter.Magic.Length + sizeof(int);
        if (!stream.CanSeek || !CheckpointWriter.Magic.StartsWith(reader.ReadBytes(CheckpointWriter.Magic.Length)))
        {
            return "it is damaged, or no checkpoint at all: it does not start like one.";
        }

        if (stream.Length < headLength + ChecksumLength)
        {
            return "it is damaged: it is cut short.";
        }

        Version = reader.ReadInt32();
        var checksum = new XxHash64();
        stream.Position = 0;
        for (long left = stream.Length - ChecksumLength; left > 0; left -= ChunkWritingArchive.ChunkLength)
        {
            checksum.Append(reader.ReadBytes((int)Math.Min(left, ChunkWritingArchive.ChunkLength)));
        }

        bool intact = checksum.GetCurrentHash().AsSpan().SequenceEqual(reader.ReadBytes(ChecksumLength));
        stream.Position = headLength;
        return Version is < 1 or > CheckpointWriter.Version
            ? $"it has format version {Version}, and this release reads up to version "
                + $"{CheckpointWriter.Version}{(intact ? "" : "; it may be damaged")}."
            : intact ? null
            : "it is damaged: its checksum does not match.";
    }
}
