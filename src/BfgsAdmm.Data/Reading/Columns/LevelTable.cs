namespace BfgsAdmm.Data.Reading;

/// <summary>
/// The distinct values of a text column, coded from 0 in order of appearance, and how often each occurs.
/// </summary>
internal sealed class LevelTable
{
    /// <summary>The code of a spelling that marks a gap.</summary>
    public const int Gap = -1;

    private readonly Dictionary<string, int> codes = [];
    private readonly Dictionary<byte[], int>.AlternateLookup<ReadOnlySpan<byte>> spellings =
        new Dictionary<byte[], int>(new SameBytes()).GetAlternateLookup<ReadOnlySpan<byte>>();

    public List<string> Names { get; } = [];

    public List<long> Counts { get; } = [];

    /// <summary>Finds a cell that was seen before, without decoding it.</summary>
    public bool TryFind(ReadOnlySpan<byte> spelling, out int code) => spellings.TryGetValue(spelling, out code);

    public void Remember(ReadOnlySpan<byte> spelling, int code) => spellings[spelling] = code;

    public int Add(string name, long count)
    {
        if (!codes.TryGetValue(name, out int code))
        {
            codes[name] = code = Names.Count;
            Names.Add(name);
            Counts.Add(0);
        }

        Counts[code] += count;
        return code;
    }

    private sealed class SameBytes : IEqualityComparer<byte[]>, IAlternateEqualityComparer<ReadOnlySpan<byte>, byte[]>
    {
        public bool Equals(byte[]? x, byte[]? y) => x.AsSpan().SequenceEqual(y);

        public bool Equals(ReadOnlySpan<byte> alternate, byte[] other) => alternate.SequenceEqual(other);

        public int GetHashCode(byte[] bytes) => GetHashCode(bytes.AsSpan());

        public int GetHashCode(ReadOnlySpan<byte> alternate)
        {
            var hash = new HashCode();
            hash.AddBytes(alternate);
            return hash.ToHashCode();
        }

        public byte[] Create(ReadOnlySpan<byte> alternate) => alternate.ToArray();
    }
}
