namespace BfgsAdmm.Tests;

/// <summary>Random numbers in the shapes that the tests need.</summary>
internal static class Draws
{
    /// <summary>Every length that a kernel is tested at.</summary>
    public static IEnumerable<int> Lengths => Enumerable.Range(0, 257);

    public static double Between(this Random random, double low, double high) =>
        low + ((high - low) * random.NextDouble());

    public static double[] Values(this Random random, int count, double low = -1, double high = 1)
    {
        double[] values = new double[count];
        foreach (ref double value in values.AsSpan())
        {
            value = random.Between(low, high);
        }

        return values;
    }

    public static Vec Vector(this Random random, int count) => Vec.Build.Dense(random.Values(count));

    public static double[][] Table(this Random random, int rows, int columns) =>
        [.. Enumerable.Range(0, rows).Select(_ => random.Values(columns))];

    /// <summary>Symmetric, and positive definite because the diagonal dominates.</summary>
    public static double[][] PositiveDefinite(this Random random, int order)
    {
        double[][] matrix = random.Table(order, order);
        for (int i = 0; i < order; i++)
        {
            for (int j = 0; j < i; j++)
            {
                matrix[j][i] = matrix[i][j] /= order;
            }

            matrix[i][i] = random.Between(1, 4);
        }

        return matrix;
    }

    public static int[] Subset(this Random random, int count) =>
        [.. Enumerable.Range(0, count).Where(_ => random.Next(2) == 0)];
}
