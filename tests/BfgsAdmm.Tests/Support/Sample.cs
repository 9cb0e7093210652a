namespace BfgsAdmm.Tests;

public enum Layout
{
    RowMajor,
    ColumnMajor,
    Csr,
}

/// <summary>Labelled rows in plain arrays. Classes are 0 and 1.</summary>
internal sealed record Sample(Loss Loss, int Features, double[][] Table, double[] Labels, double[] Weights)
{
    /// <summary>
    /// Noisy labels from a linear model. The first two rows differ in class, and no row is all zeros.
    /// </summary>
    public static Sample Draw(
        Random random, Loss loss, int rows, int features, double density = 1, bool allOnes = false)
    {
        double[] truth = random.Values(features);
        double[][] table = random.Table(rows, features);
        foreach (double[] row in table)
        {
            for (int j = 0, kept = random.Next(features); j < features; j++)
            {
                row[j] = j != kept && random.NextDouble() >= density ? 0 : allOnes ? 1 : row[j];
            }
        }

        double[] noisy = [.. table.Select(row => Loops.Dot(row, truth) + random.Between(-2, 2.5))];
        double[] labels = loss == Loss.Logistic ? [.. noisy.Select((z, i) => i < 2 ? i : z > 0 ? 1.0 : 0)] : noisy;
        return new Sample(loss, features, table, labels, random.Values(rows, 0.5, 2));
    }

    public Sample Take(int[] rows) =>
        this with
        {
            Table = Array.ConvertAll(rows, row => Table[row]),
            Labels = Loops.Pick(Labels, rows),
            Weights = Loops.Pick(Weights, rows),
        };

    public Rows ToRows(Layout layout = Layout.RowMajor)
    {
        if (layout != Layout.Csr)
        {
            double[] values = layout == Layout.RowMajor
                ? [.. Table.SelectMany(row => row)]
                : [.. Enumerable.Range(0, Features).SelectMany(j => Table.Select(row => row[j]))];
            return Rows.Dense(values, Features, Labels, Weights, layout == Layout.ColumnMajor);
        }

        List<int> starts = [0], columns = [];
        foreach (double[] row in Table)
        {
            columns.AddRange(Enumerable.Range(0, Features).Where(j => row[j] != 0));
            starts.Add(columns.Count);
        }

        return Rows.Sparse(
            starts.ToArray(), columns.ToArray(), Table.SelectMany(row => row.Where(value => value != 0)).ToArray(),
            Features, Labels, Weights);
    }
}
