using BfgsAdmm.Objectives;

namespace BfgsAdmm.Solving;

/// <summary>Finds the columns and labels that need <see cref="Offsets"/>.</summary>
internal static class OffsetSearch
{
    /// <summary>Finds those whose values, over all processes, differ by at most the given share and are not all equal.</summary>
    public static Offsets Find(IReadOnlyList<Rows> shards, bool shiftsLabels, double share, Communicator communicator)
    {
        int features = shards[0].Features;
        Dictionary<int, (double Least, double Most)>? ranges = NarrowRanges(shards, shiftsLabels, share);
        Span<double> ruledOut = [ranges is { Count: 0 } ? 1 : 0];
        communicator.Max(ruledOut);
        if (ruledOut[0] > 0)
        {
            return Offsets.None;
        }

        // Negated minima, then maxima. A process without rows takes no side.
        double[] extremes = new double[2 * (features + 1)];
        Array.Fill(extremes, ranges is null ? double.NegativeInfinity : double.PositiveInfinity);
        foreach ((int column, (double least, double most)) in ranges ?? [])
        {
            (extremes[2 * column], extremes[(2 * column) + 1]) = (-least, most);
        }

        communicator.Max(extremes);
        double OffsetOf(int column) =>
            (-extremes[2 * column], extremes[(2 * column) + 1]) is var (least, most) && least < most && IsNarrow(least, most, share) ? least : 0;
        return new Offsets([.. Enumerable.Range(0, features).Where(j => OffsetOf(j) != 0).Select(j => (j, OffsetOf(j)))], OffsetOf(features));
    }

    private static bool IsNarrow(double least, double most, double share) =>
        double.IsFinite(most - least) && most - least < share * Math.Min(Math.Abs(least), Math.Abs(most));

    // Null when there are no rows. The label counts as the column after the features. Most columns drop out in a few rows.
    private static Dictionary<int, (double Least, double Most)>? NarrowRanges(IReadOnlyList<Rows> shards, bool shiftsLabels, double share)
    {
        Rows[] filled = [.. shards.Where(rows => rows.Count > 0)];
        if (filled is not [Rows first, ..])
        {
            return null;
        }

        IEnumerable<int> candidates = first.IsSparse ? first.Columns[..first.RowStarts.Span[1]].ToArray() : Enumerable.Range(0, first.Features);
        Dictionary<int, (double, double)> ranges = [];
        foreach (int column in shiftsLabels ? candidates.Append(first.Features) : candidates)
        {
            (double least, double most, bool narrow) = (double.PositiveInfinity, double.NegativeInfinity, true);
            foreach (Rows rows in filled)
            {
                for (int row = 0; narrow && row < rows.Count; row++)
                {
                    double value = column == rows.Features ? rows.Labels.Span[row] : rows.At(row, column);
                    (least, most) = (Math.Min(least, value), Math.Max(most, value));
                    narrow = IsNarrow(least, most, share);
                }
            }

            if (narrow)
            {
                ranges[column] = (least, most);
            }
        }

        return ranges;
    }
}
