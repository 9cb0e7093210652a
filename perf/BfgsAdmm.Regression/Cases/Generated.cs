namespace BfgsAdmm.Regression.Cases;

/// <summary>Seeded dense data.</summary>
internal static class Generated
{
    /// <summary>
    /// Standard normal features, any two of which have the given correlation. The score is an offset plus a normal
    /// multiple of each of the first few, plus standard normal noise; a logistic label is its sign.
    /// </summary>
    public static Rows Dense(int count, int features, int informative, Loss loss, double correlation = 0, double offset = 0)
    {
        var random = new Random(1);
        double Normal() => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());
        double[] truth = [.. Enumerable.Range(0, informative).Select(_ => Normal())];
        double[] values = new double[count * features], labels = new double[count];
        for (int row = 0; row < count; row++)
        {
            double common = Math.Sqrt(correlation) * Normal(), score = offset + Normal();
            for (int j = 0; j < features; j++)
            {
                double value = values[(row * features) + j] = common + (Math.Sqrt(1 - correlation) * Normal());
                score += j < informative ? truth[j] * value : 0;
            }

            labels[row] = loss == Loss.Logistic ? Math.CopySign(1, score) : score;
        }

        return Rows.Dense(values, features, labels);
    }
}
