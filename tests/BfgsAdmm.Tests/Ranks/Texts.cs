namespace BfgsAdmm.Tests.Ranks;

/// <summary>Generated rows like texts: a few common features, and many that only one or two rows hold.</summary>
internal sealed record Texts(int[][] Columns, double[][] Values, double[] Labels, int Features)
{
    public static Texts Draw(Random random, Loss loss, int count = 300, int features = 3000, int length = 20)
    {
        double[] effects = random.Values(features, -1, 1);
        int[][] columns =
        [
            .. Enumerable.Range(0, count).Select(_ => Enumerable.Range(0, length)
                .Select(_ => (int)(features * Math.Pow(random.NextDouble(), 4)) * 7919L % features)
                .Select(column => (int)column).Distinct().Order().ToArray()),
        ];
        double[][] values = Array.ConvertAll(columns, row => random.Values(row.Length, 0.1, 0.4));
        double Label(int row)
        {
            double score = 1 + columns[row].Zip(values[row], (j, value) => effects[j] * value).Sum()
                + random.Between(-0.5, 0.5);
            return loss.Labels == LabelKind.Numbers ? score
                : loss.Labels == LabelKind.Counts ? Math.Round(Math.Exp(score))
                : score > 1 ? 1 : 0;
        }

        return new Texts(columns, values, [.. Enumerable.Range(0, count).Select(Label)], features);
    }

    /// <summary>The rows that a rank gets if they are dealt in turn; all of them by default.</summary>
    public Rows Share(Communicator? rank = null) => Pick(row => rank is null || row % rank.Size == rank.Rank);

    public Rows Pick(Func<int, bool> isPicked)
    {
        int[] rows = [.. Enumerable.Range(0, Labels.Length).Where(isPicked)];
        int end = 0;
        return Rows.Sparse(
            (int[])[0, .. rows.Select(row => end += Columns[row].Length)],
            rows.SelectMany(row => Columns[row]).ToArray(), rows.SelectMany(row => Values[row]).ToArray(), Features,
            Array.ConvertAll(rows, row => Labels[row]));
    }
}
