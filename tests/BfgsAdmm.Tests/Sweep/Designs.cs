using BfgsAdmm.Tests.Oracle;
using static BfgsAdmm.Tests.Auto.HardProblem;

namespace BfgsAdmm.Tests.Sweep;

/// <summary>Rows without labels yet, and for each a signal of about unit size that its features explain.</summary>
internal sealed record Design(Observation[] Rows, int Features, double[] Signals)
{
    public static Design Of(double[][] table, double[] signals) =>
        new([.. table.Select(Observation.Of)], table[0].Length, signals);
}

/// <summary>The kinds of column that the sweep draws.</summary>
internal static class Designs
{
    public static double PowerOfTen(this Random random, double low, double high) =>
        Math.Pow(10, random.Between(low, high));

    public static Design Plain(Random random, int rows, int features, double correlation)
    {
        double[] truth =
            [.. Enumerable.Range(0, features).Select(j => j < 2 || random.Next(features) < 8 ? Normal(random) / 2 : 0)];
        double[][] table = new double[rows][];
        for (int i = 0; i < rows; i++)
        {
            double common = Math.Sqrt(correlation) * Normal(random);
            table[i] = [.. truth.Select(_ => common + (Math.Sqrt(1 - correlation) * Normal(random)))];
        }

        return Design.Of(table, [.. table.Select(row => Loops.Dot(row, truth))]);
    }

    /// <summary>Raw powers of a variable far from zero, such as a year, beside a few harmless columns.</summary>
    public static Design Polynomial(Random random, int rows, int others)
    {
        int degree = random.Next(2, 6);
        double spread = random.PowerOfTen(0, 1.5), centre = spread * random.PowerOfTen(0, 7.0 / degree);
        double[] truth = random.Values(degree + others);
        double[][] hidden = random.Table(rows, 1 + others);
        return Design.Of(
            [.. hidden.Select(u => (double[])[.. u[1..], .. Enumerable.Range(1, degree)
                .Select(power => Math.Pow(centre + (spread * u[0]), power))])],
            [.. hidden.Select(u =>
                Loops.Dot([.. u[1..], .. Enumerable.Range(1, degree).Select(power => Math.Pow(u[0], power))], truth))]);
    }

    /// <summary>Variables far from zero, and all their products of two.</summary>
    public static Design Interactions(Random random, int rows)
    {
        static double[] Expand(double[] u) => [.. u, .. u.SelectMany((a, i) => u[i..].Select(b => a * b))];
        double[] centres = [.. random.Values(random.Next(2, 6), 0, 3.5).Select(power => Math.Pow(10, power))],
            truth = random.Values(Expand(centres).Length);
        double[][] hidden = random.Table(rows, centres.Length);
        return Design.Of([.. hidden.Select(u => Expand([.. u.Zip(centres, (a, centre) => a + centre)]))],
            [.. hidden.Select(u => Loops.Dot(Expand(u), truth))]);
    }

    /// <summary>
    /// Puts an indicator for each of some groups before a design's columns, and adds the group's effect to the signal.
    /// </summary>
    public static Design WithIndicators(Design design, double[] effects, bool dropsFirst)
    {
        int skipped = dropsFirst ? 1 : 0, added = effects.Length - skipped;
        return new Design(
            [.. design.Rows.Select((row, i) => i % effects.Length < skipped
                ? new Observation([.. row.Columns.Select(j => j + added)], row.Values)
                : new Observation(
                    [(i % effects.Length) - skipped, .. row.Columns.Select(j => j + added)], [1, .. row.Values]))],
            design.Features + added,
            [.. design.Signals.Select((signal, i) => signal + effects[i % effects.Length])]);
    }
}
