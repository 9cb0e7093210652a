using System.Globalization;
using System.Runtime.InteropServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>The hashes in a checkpoint's identity. They are part of its format.</summary>
internal static class Hashes
{
    public static string Text(ulong hash) => hash.ToString("x16", CultureInfo.InvariantCulture);

    public static ulong Mix(ulong hash, ReadOnlySpan<double> values)
    {
        foreach (ulong bits in MemoryMarshal.Cast<double, ulong>(values))
        {
            hash = new SplitMix(hash ^ bits).Next();
        }

        return new SplitMix(hash + (ulong)values.Length).Next();
    }

    public static ulong Mix(ulong hash, ReadOnlySpan<int> values)
    {
        foreach (int value in values)
        {
            hash = new SplitMix(hash ^ (uint)value).Next();
        }

        return new SplitMix(hash + (ulong)values.Length).Next();
    }

    /// <summary>
    /// A sum over all processes' rows, of a hash of each row's label, weight, offset and non-zeros. It depends neither
    /// on where a row is held nor on how it is stored.
    /// </summary>
    public static ulong OfRows(IReadOnlyList<Rows> shards, Communicator communicator)
    {
        ulong sum = 0;
        foreach (Rows rows in shards)
        {
            ReadOnlySpan<int> starts = rows.RowStarts.Span, columns = rows.Columns.Span;
            ReadOnlySpan<double> values = rows.Values.Span;
            for (int row = 0; row < rows.Count; row++)
            {
                ulong hash = Mix(
                    0, [rows.Labels.Span[row], rows.WeightOf(row), rows.Offsets.IsEmpty ? 0 : rows.Offsets.Span[row]]);
                for (int at = rows.IsSparse ? starts[row] : 0, end = rows.IsSparse ? starts[row + 1] : rows.Features;
                    at < end; at++)
                {
                    (int column, double value) = rows.IsSparse ? (columns[at], values[at]) : (at, rows.At(row, at));
                    hash += value == 0
                        ? 0
                        : new SplitMix(new SplitMix((ulong)column).Next() ^ BitConverter.DoubleToUInt64Bits(value))
                            .Next();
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
