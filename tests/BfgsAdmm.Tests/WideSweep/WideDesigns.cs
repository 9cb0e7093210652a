using BfgsAdmm.Tests.Sweep;
using static BfgsAdmm.Tests.Auto.HardProblem;

namespace BfgsAdmm.Tests.WideSweep;

/// <summary>A named design. Each block lists columns that may be nearly dependent among themselves.</summary>
internal sealed record WideDesign(string Name, Design Design, int[][] Blocks);

/// <summary>The kinds of wide data that users bring.</summary>
internal static class WideDesigns
{
    private const int LeastFeatures = 2500, MostFeatures = 200_000, MostRows = 6000;

    public static WideDesign Any(Random random) => random.Next(20) switch
    {
        < 6 => Words(random, FeaturesUpTo(random, MostFeatures)),
        < 8 => Words(random, FeaturesUpTo(random, MostFeatures), Measurements.Draw(random)),
        < 12 => Categories(random, FeaturesUpTo(random, 40_000), Measurements.Draw(random)),
        < 14 => Categories(random, FeaturesUpTo(random, 40_000)),
        < 16 => Nested(random, FeaturesUpTo(random, 15_000), random.Next(2) == 0 ? Measurements.Draw(random) : null),
        < 19 => AnyPanel(random, FeaturesUpTo(random, 4500)),
        _ => Spectra(random, FeaturesUpTo(random, 3500)),
    };

    /// <summary>For each unit an indicator and the raw powers of a time within a span of its origin.</summary>
    public static WideDesign Panel(Random random, string clock, int units, int degree, double origin, int span)
    {
        int width = degree + 1, spare = Math.Clamp((MostRows / units) - width, 1, 6);
        var table = new DesignBuilder();
        for (int unit = 0; unit < units; unit++)
        {
            double[] truth = random.Values(width);
            int count = width + random.Next(1, spare + 1);
            for (int reading = 0; reading < count; reading++)
            {
                int tick = (span * reading / count) + random.Next(span / count);
                for (int power = 0; power < width; power++)
                {
                    double effect = truth[power] * Math.Pow((2.0 * tick / span) - 1, power);
                    table.Add((unit * width) + power, Math.Pow(origin + tick, power), effect);
                }

                table.EndRow();
            }
        }

        int[][] blocks = [.. Enumerable.Range(0, units * width).Chunk(width)];
        return new WideDesign($"degree {degree} in {clock} for each unit", table.ToDesign(units * width), blocks);
    }

    private static WideDesign AnyPanel(Random random, int features)
    {
        bool years = random.Next(2) == 0;
        int degree = random.Next(5) == 0 ? 1 : years ? random.Next(2, 4) : 2;
        int units = (features + degree) / (degree + 1);

        // A shorter span would leave the square too few digits of its own for any double to hold the optimum.
        return years
            ? Panel(random, "the year", units, degree, random.Next(1970, 2005), random.Next(12, 40))
            : Panel(random, "Unix time", units, degree, 1.7e9, (int)random.PowerOfTen(4.1, 7.5));
    }

    // Documents of heavy-tailed lengths, over words that follow Zipf's law.
    private static WideDesign Words(Random random, int features, Measurements? beside = null)
    {
        string kind = random.GetItems(["binary", "counts", "counts", "tf-idf", "heavy-tailed", "mixed-unit"], 1)[0];
        int first = beside?.Count ?? 0, rows = (int)random.PowerOfTen(2.5, 3.6);
        double length = Math.Max((random.PowerOfTen(4.1, 4.75) / rows) - first, 4);
        double[] truth = SparseTruth(random, features);
        double[] units = [.. truth.Select(_ => kind == "mixed-unit" ? Math.Pow(10, random.Next(-2, 4)) : 1)];
        var table = new DesignBuilder();
        for (int i = 0; i < rows; i++)
        {
            beside?.AddTo(table, random);
            int size = 1 + (int)(length * Math.Exp((0.7 * Normal(random)) - 0.25));
            IEnumerable<int> words = Enumerable.Range(0, size).Select(_ => first + Zipf(random, features - first));
            foreach ((int word, int count) in words.CountBy(word => word).OrderBy(each => each.Key))
            {
                double value = kind switch
                {
                    "binary" => 1,
                    "tf-idf" => count * Math.Log(2 + word - first) / (5 * Math.Sqrt(size)),
                    "heavy-tailed" => Math.Round(count / Math.Pow(1 - random.NextDouble(), 0.9), 2),
                    _ => count * units[word],
                };
                table.Add(word, value, truth[word] * Math.Log(1 + (value / units[word])));
            }

            table.EndRow();
        }

        return Finish($"{kind} words", table, features, beside);
    }

    // Several one-hot columns, from a few levels to thousands, as users and items are.
    private static WideDesign Categories(Random random, int features, Measurements? beside = null)
    {
        int first = beside?.Count ?? 0;
        int[] small = [.. Enumerable.Range(0, random.Next(1, 6)).Select(_ => (int)random.PowerOfTen(0.4, 2.6))];
        int rest = features - first - small.Sum(), items = (int)(rest * random.Between(0.05, 0.5));
        int[] levels = [rest - items, items, .. small];
        bool skewed = random.Next(2) == 0;
        double[] truth = random.Values(features);
        var table = new DesignBuilder();
        for (int i = RowsOfWidth(random, first + levels.Length); i > 0; i--)
        {
            beside?.AddTo(table, random);
            int start = first;
            foreach (int count in levels)
            {
                int column = start + (skewed ? Zipf(random, count) : random.Next(count));
                table.Add(column, 1, truth[column]);
                start += count;
            }

            table.EndRow();
        }

        return Finish(skewed ? "skewed one-hot" : "one-hot", table, features, beside);
    }

    // Shops within towns within regions: each indicator is the sum of some on the level below.
    private static WideDesign Nested(Random random, int features, Measurements? beside)
    {
        int first = beside?.Count ?? 0, towns = (int)(features * random.Between(0.03, 0.3));
        int districts = towns / random.Next(4, 20), regions = 1 + (districts / 8);
        int[] levels = [features - first - towns - districts - regions, towns, districts, regions];
        double[] truth = random.Values(features);
        var table = new DesignBuilder();
        for (int i = RowsOfWidth(random, first + levels.Length); i > 0; i--)
        {
            beside?.AddTo(table, random);
            for (int depth = 0, start = first, level = random.Next(levels[0]); depth < levels.Length; depth++)
            {
                level = level * levels[depth] / levels[Math.Max(depth - 1, 0)];
                table.Add(start + level, 1, truth[start + level]);
                start += levels[depth];
            }

            table.EndRow();
        }

        return Finish("nested", table, features, beside);
    }

    // A few dense rows, in which neighbouring columns are correlated and may be far from zero.
    private static WideDesign Spectra(Random random, int features)
    {
        double memory = random.GetItems([0, 0.9, 0.99], 1)[0], level = random.Next(2) * 8;
        double[] truth = SparseTruth(random, features);
        var table = new DesignBuilder();
        for (int i = random.Next(20, 40); i > 0; i--)
        {
            double value = Normal(random);
            for (int j = 0; j < features; j++)
            {
                value = (memory * value) + (Math.Sqrt(1 - (memory * memory)) * Normal(random));
                table.Add(j, Math.Round(level + value, 3), truth[j] * value);
            }

            table.EndRow();
        }

        return Finish("short dense", table, features, null);
    }

    private static WideDesign Finish(string name, DesignBuilder table, int features, Measurements? beside) =>
        beside is null
            ? new(name, table.ToDesign(features), [])
            : new($"{name} beside {beside}", table.ToDesign(features), [[.. Enumerable.Range(0, beside.Count)]]);

    // Log-uniform, leaning to the low end.
    private static int FeaturesUpTo(Random random, int most) =>
        (int)(LeastFeatures * Math.Pow((double)most / LeastFeatures, Math.Pow(random.NextDouble(), 1.3)));

    private static int RowsOfWidth(Random random, int width) =>
        Math.Clamp((int)(random.PowerOfTen(4, 4.75) / width), 300, MostRows);

    private static int Zipf(Random random, int count) => (int)Math.Pow(count + 1, random.NextDouble()) - 1;

    private static double[] SparseTruth(Random random, int features)
    {
        double share = random.PowerOfTen(-1.5, 0);
        double Effect(int j) => j < 20 || random.NextDouble() < share ? Normal(random) : 0;
        return [.. Enumerable.Range(0, features).Select(Effect)];
    }
}
