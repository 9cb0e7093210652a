using System.Runtime.InteropServices;
using BfgsAdmm.Evaluation;

namespace BfgsAdmm.Curvature;

/// <summary>
/// A block of a metric on the commonest columns of tall sparse rows. In click logs and tables of categories those hold
/// most of the entries, and the levels of each category add up to the same column.
/// </summary>
/// <param name="Order">How many columns.</param>
/// <param name="Entries">What an average agent's rows hold of them.</param>
/// <param name="LeastRows">How many rows of all agents hold each, at least.</param>
/// <param name="OneIn">One row in so many is read for their correlations.</param>
internal readonly record struct CommonBlock(int Order, double Entries, double LeastRows, int OneIn)
{
    // With fewer rows for each of its columns, the trouble lies in the rare columns, and a block does harm.
    private const double RowsPerColumn = 256;

    // The sample has this many rows for each column, and the rarest is in as many of them.
    private const double SampleRows = 16;

    /// <summary>The largest within an order, if it holds most of a working set's entries.</summary>
    public static CommonBlock? Within(Subspace space, ColumnProfile columns, double mostOrder, double allEntries)
    {
        // By the leading bits of their counts over all agents: an eighth of an octave at a time, from 1.
        const int Shift = 49, Bins = 8 * 48;
        Span<double> tallies = stackalloc double[2 * Bins];
        Span<(double Columns, double Entries)> bins = MemoryMarshal.Cast<double, (double, double)>(tallies);
        bins.Clear();
        (long first, double agents) = (BitConverter.DoubleToInt64Bits(1) >> Shift, columns.AllRows / columns.Rows);
        foreach (double count in space.Counts)
        {
            ref var bin = ref bins[(int)Math.Clamp(
                (BitConverter.DoubleToInt64Bits(count * agents) >> Shift) - first, 0, Bins - 1)];
            bin = (bin.Columns + 1, bin.Entries + count);
        }

        space.Join(tallies);
        mostOrder = Math.Min(mostOrder, columns.AllRows / RowsPerColumn);
        (int order, double entries, int lowest) = (0, 0, Bins);
        for (int bin = Bins - 1; bin > 0 && order + bins[bin].Columns <= mostOrder; bin--)
        {
            (order, entries, lowest) =
                (order + (int)bins[bin].Columns, entries + bins[bin].Entries, bins[bin].Columns > 0 ? bin : lowest);
        }

        double least = BitConverter.Int64BitsToDouble((first + lowest) << Shift);
        int oneIn = (int)Math.Max(Math.Min(least, columns.AllRows / Math.Max(order, 1)) / SampleRows, 1);
        return order > 1 && 2 * entries >= allEntries ? new CommonBlock(order, entries, least, oneIn) : null;
    }

    /// <summary>Whether it has the column that so many rows of an average agent hold.</summary>
    public bool Holds(double count, ColumnProfile columns) => count * (columns.AllRows / columns.Rows) >= LeastRows;
}
