using System.IO.Hashing;
using System.Text;
using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data.Checkpoints;

/// <summary>Reads what <see cref="CheckpointWriter"/> wrote, after checking all of it.</summary>
internal sealed class CheckpointReader(Stream stream) : IDisposable
{
    private const int ChecksumLength = 8;

    private readonly BinaryReader reader = new(stream);

    public static CheckpointReader Open(string path, IReadOnlyList<Trait> identity, Func<string, BadInputException> refusal)
    {
        var opened = new CheckpointReader(InputFile.Open(Path.GetFullPath(path)));
        if ((opened.FindDamage() ?? opened.FindDifference(identity)) is string cause)
        {
            opened.Dispose();
            throw refusal(cause);
        }

        return opened;
    }

    /// <summary>The chunks of the next rank.</summary>
    public IEnumerable<byte[]> ReadSection()
    {
        while (ReadChunk() is { Length: > 0 } chunk)
        {
            yield return chunk;
        }
    }

    public void Dispose() => reader.Dispose();

    private byte[] ReadChunk() => reader.ReadBytes(reader.ReadInt32());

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

        int version = reader.ReadInt32();
        var checksum = new XxHash64();
        stream.Position = 0;
        for (long left = stream.Length - ChecksumLength; left > 0; left -= ChunkWritingArchive.ChunkLength)
        {
            checksum.Append(reader.ReadBytes((int)Math.Min(left, ChunkWritingArchive.ChunkLength)));
        }

        bool intact = checksum.GetCurrentHash().AsSpan().SequenceEqual(reader.ReadBytes(ChecksumLength));
        stream.Position = headLength;
        return version != CheckpointWriter.Version ? $"it has format version {version}, and this release reads version {CheckpointWriter.Version}{(intact ? "" : "; it may be damaged")}."
            : intact ? null
            : "it is damaged: its checksum does not match.";
    }

    // A trait that only one side has counts as the default there, so that later releases can add traits.
    private string? FindDifference(IReadOnlyList<Trait> identity)
    {
        var stored = Encoding.UTF8.GetString(ReadChunk()).Split('\n').Select(line => line.Split('=', 2)).ToDictionary(pair => pair[0], pair => pair[^1]);
        var wanted = identity.ToDictionary(trait => trait.Name, trait => trait.Value);
        foreach (string name in identity.Select(trait => trait.Name).Union(stored.Keys))
        {
            (string then, string now) = (stored.GetValueOrDefault(name, "default"), wanted.GetValueOrDefault(name, "default"));
            if (then != now)
            {
                return name is "data" or "features" ? "it belongs to other data." : $"it belongs to other settings: {name} was {then}, and is now {now}.";
            }
        }

        return null;
    }
}
