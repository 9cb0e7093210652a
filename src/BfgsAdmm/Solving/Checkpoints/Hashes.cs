using System.Globalization;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>The hashes in a checkpoint's identity. They are part of its format.</summary>
internal static unsafe class Hashes
{
    public static string Text(ulong hash) => hash.ToString("x16", CultureInfo.InvariantCulture);

    public static ulong Mix(ulong hash, ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            hash = Add(hash, value);
        }

        return End(hash, values.Length);
    }

    public static ulong Mix(ulong hash, ReadOnlySpan<int> values)
    {
        foreach (int value in values)
        {
            hash = Add(hash, value);
        }

        return End(hash, values.Length);
    }

    /// <summary>The steps of a mix, for numbers that lie in no one array.</summary>
    public static ulong Add(ulong hash, double value) =>
        new SplitMix(hash ^ BitConverter.DoubleToUInt64Bits(value)).Next();

    public static ulong Add(ulong hash, int value) => new SplitMix(hash ^ (uint)value).Next();

    public static ulong End(ulong hash, long count) => new SplitMix(hash + (ulong)count).Next();

    /// <summary>
    /// A sum over all processes' rows, of a hash of each row's label, weight, offset and non-zeros. It depends neither
    /// on where a row is held nor on how it is stored.
    /// </summary>
    public static ulong OfRows(IReadOnlyList<Rows> shards, Communicator communicator)
    {
        ulong sum = 0;
        foreach (Rows rows in shards)
        {
            using var reader = new RowReader(rows.Store);
            for (int row = 0; row < rows.Count; row++)
            {
                ulong hash = Mix(
                    0, [rows.Labels.Span[row], rows.WeightOf(row), rows.Offsets.IsEmpty ? 0 : rows.Offsets.Span[row]]);
                RowEntries entries = reader.Read(row);
                for (int at = 0; at < entries.Length; at++)
                {
                    double value = entries.Values[at];
                    hash += value == 0 ? 0 : Add(new SplitMix((ulong)entries.ColumnAt(at)).Next(), value);
                }

                sum += new SplitMix(hash).Next();
            }
        }

        // Halves pass through a sum of doubles unharmed.
        Span<double> halves = [(uint)sum, sum >> 32];
        communicator.Sum(halves);
        return (ulong)halves[0] + ((ulong)halves[1] << 32);
    }
}
