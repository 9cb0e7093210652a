using BfgsAdmm.Tests.Oracle;
using BfgsAdmm.Tests.Sweep;
using static BfgsAdmm.Tests.Auto.HardProblem;

namespace BfgsAdmm.Tests.WideSweep;

/// <summary>Labels and weights for wide rows, with classes that may be rare.</summary>
internal static class WideLabels
{
    private const int MostCoordinates = 100_000, MostEntriesTimesClasses = 600_000;

    /// <summary>The first rows hold every class, and a count above 0. Numbers are of about the given size.</summary>
    public static Observation[] Draw(Random random, Design design, Loss loss, double size)
    {
        double rarity = loss.Labels == LabelKind.TwoClasses && random.Next(3) == 0 ? random.Between(1, 2.5) : 0;
        Observation[] rows = loss == Loss.Multinomial
            ? Classes(random, design)
            : Models.Label(random, design with { Signals = [.. design.Signals.Select(z => z - rarity)] }, loss, size);
        return Weigh(random, rows);
    }

    public static Observation[] Weigh(Random random, Observation[] rows)
    {
        double spread = random.Next(4) == 0 ? random.Between(0.3, 2) : 0;
        return [.. rows.Select(row => row with { Weight = random.PowerOfTen(-spread, spread) })];
    }

    /// <summary>Moves counts off 0 and shares off 0 and 1, so that every row's loss grows in both directions.</summary>
    public static Observation[] KeepInside(Random random, Observation[] rows, Loss loss) =>
        loss == Loss.Poisson ? [.. rows.Select(row => row with { Label = row.Label + 1 })]
        : loss.Labels == LabelKind.Counts && rows.Average(row => row.Label) is double mean
            ? [.. rows.Select(row => row with { Label = row.Label + (mean / 10) })]
        : loss == Loss.Logistic
            ? [.. rows.Select(row => row with { Label = (random.Next(1, 8) + (12 * row.Label)) / 20 })]
        : rows;

    private static Observation[] Classes(Random random, Design design)
    {
        int entries = design.Rows.Sum(row => row.Columns.Length);
        int most = Math.Max(Math.Min(MostCoordinates / design.Features, MostEntriesTimesClasses / entries), 3);
        int classes = Math.Min(random.GetItems([3, 3, 4, 5, 10, 20, 40], 1)[0], most);
        double strength = random.PowerOfTen(0, 0.8), skew = random.Between(0, 2.5);
        double[] slopes = [.. Enumerable.Range(0, classes).Select(_ => strength * Normal(random))];
        int Class(double z) => Enumerable.Range(0, classes)
            .MaxBy(c => (slopes[c] * z) - (skew * Math.Log(1 + c)) - Math.Log(-Math.Log(1 - random.NextDouble())));
        return [.. design.Rows.Select((row, i) => row with { Label = i < classes ? i : Class(design.Signals[i]) })];
    }
}
