using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Solving;

/// <summary>
/// Finds the columns and labels that need <see cref="Centring"/>: those whose range is below a share of their size.
/// </summary>
/// <param name="Share">That share.</param>
/// <param name="HeedsWeightless">Whether rows of weight 0 count towards a range.</param>
internal readonly unsafe record struct CentringSearch(double Share, bool HeedsWeightless = false)
{
    /// <summary>
    /// Numbers within a factor of 2 subtract without rounding, so <see cref="Method.Auto"/> centres all such columns.
    /// Centring changes the iterates of the other methods, so they get it only where they could not converge without.
    /// </summary>
    public static CentringSearch For(Method method) => new(method == Method.Auto ? 1 : 1e-4);

    /// <summary>The amounts are in the units of the standardised columns, if they are.</summary>
    public Centring Find(Problem problem, Standardization? scaling, Communicator communicator)
    {
        if (!problem.HasIntercept)
        {
            return Centring.None;
        }

        int features = problem.Features;
        Dictionary<int, (double Least, double Most)>? ranges =
            NarrowRanges(problem.Shards, scaling, problem.Loss!.Labels == LabelKind.Numbers);
        Span<double> ruledOut = [ranges is { Count: 0 } ? 1 : 0];
        communicator.Max(ruledOut);
        if (ruledOut[0] > 0)
        {
            return Centring.None;
        }

        // Negated minima, then maxima. A process without rows takes no side.
        double[] extremes = new double[2 * (features + 1)];
        Array.Fill(extremes, ranges is null ? double.NegativeInfinity : double.PositiveInfinity);
        foreach ((int column, (double least, double most)) in ranges ?? [])
        {
            (extremes[2 * column], extremes[(2 * column) + 1]) = (-least, most);
        }

        communicator.Max(extremes);
        CentringSearch search = this;
        double AmountOf(int column) =>
            (-extremes[2 * column], extremes[(2 * column) + 1]) is var (least, most) && least < most
            && search.IsNarrow(least, most)
                ? least
                : 0;
        return new Centring(
            [.. Enumerable.Range(0, features).Where(j => AmountOf(j) != 0).Select(j => (j, AmountOf(j)))],
            AmountOf(features));
    }

    private bool IsNarrow(double least, double most) =>
        double.IsFinite(most - least) && most - least < Share * Math.Min(Math.Abs(least), Math.Abs(most));

    // Null when no row counts. The label counts as the column after the features. Most columns drop out in a few rows.
    private Dictionary<int, (double Least, double Most)>? NarrowRanges(
        IReadOnlyList<Rows> shards, Standardization? scaling, bool centresLabels)
    {
        List<(int Column, double Least, double Most)>? narrow = null;
        foreach (Rows rows in shards)
        {
            using var reader = new RowReader(rows.Store);
            for (int row = 0; row < rows.Count && narrow is not { Count: 0 }; row++)
            {
                if (HeedsWeightless || rows.WeightOf(row) > 0)
                {
                    RowEntries entries = reader.Read(row);
                    narrow ??= Candidates(entries, centresLabels ? [rows.Features] : []);
                    Narrow(narrow, entries, scaling, rows.Features, rows.Labels.Span[row]);
                }
            }
        }

        return narrow?.ToDictionary(range => range.Column, range => (range.Least, range.Most));
    }

    private static List<(int, double, double)> Candidates(RowEntries row, int[] label) =>
    [
        .. Enumerable.Range(0, row.Length).Select(row.ColumnAt).Concat(label)
            .Select(column => (column, double.PositiveInfinity, double.NegativeInfinity)),
    ];

    private void Narrow(
        List<(int Column, double Least, double Most)> narrow, RowEntries row, Standardization? scaling, int features,
        double label)
    {
        int kept = 0;
        for (int i = 0; i < narrow.Count; i++)
        {
            (int column, double least, double most) = narrow[i];
            double value = column == features ? label
                : row.Find(column) is not (int entry and >= 0) ? 0
                : scaling?.Apply(column, row.Values[entry]) ?? row.Values[entry];
            (least, most) = (Math.Min(least, value), Math.Max(most, value));
            narrow[kept] = (column, least, most);
            kept += IsNarrow(least, most) ? 1 : 0;
        }

        narrow.RemoveRange(kept, narrow.Count - kept);
    }
}
