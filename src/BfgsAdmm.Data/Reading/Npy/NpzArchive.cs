using System.IO.Compression;
using System.IO.Hashing;
using System.Text;

namespace BfgsAdmm.Data.Reading;

/// <summary>The arrays of a NumPy .npz file.</summary>
internal sealed class NpzArchive(Stream stream, Source source) : IDisposable
{
    private readonly ZipArchive zip = new(stream, ZipArchiveMode.Read, leaveOpen: true);

    public string[] Names => [.. zip.Entries.Select(entry => entry.FullName)];

    public static bool Starts(PeekableStream content) => content.Peek(4).SequenceEqual("PK\x03\x04"u8);

    public bool Has(string name) => zip.GetEntry($"{name}.npy") is not null;

    /// <summary>Its checksum is compared once its last value has been read.</summary>
    public NpyValues Open(string name) => new(OpenEntry(name), source);

    /// <summary>An array of one short ASCII word, stored as bytes or as UTF-32.</summary>
    public string Word(string name)
    {
        using Stream entry = OpenEntry(name);
        byte[] bytes = new byte[1024];
        int length = entry.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        return Encoding.Latin1.GetString(bytes, 0, length).Split('\n')[^1].Replace("\0", "", StringComparison.Ordinal);
    }

    public void Dispose() => zip.Dispose();

    private CheckedEntry OpenEntry(string name) =>
        new(zip.GetEntry($"{name}.npy") ?? throw new InvalidDataException($"It lacks the array '{name}'."));

    // The framework reads an entry without checking it.
    private sealed class CheckedEntry(ZipArchiveEntry entry) : ForwardStream
    {
        private readonly Stream content = entry.Open();
        private readonly Crc32 sum = new();
        private long left = entry.Length;

        public override int Read(Span<byte> buffer)
        {
            int count = content.Read(buffer);
            sum.Append(buffer[..count]);
            left -= count;
            return left > 0 || sum.GetCurrentHashAsUInt32() == entry.Crc32
                ? count
                : throw new InvalidDataException($"The checksum of {entry.FullName} is wrong.");
        }

        protected override void Dispose(bool disposing)
        {
            content.Dispose();
            base.Dispose(disposing);
        }
    }
}
