namespace BfgsAdmm.Tests.Oracle;

/// <summary>A row's entries, in increasing columns, with its label. Classes count from 0.</summary>
internal sealed record Observation(
    int[] Columns, double[] Values, double Label = 0, double Weight = 1, double Offset = 0)
{
    public static Observation Of(double[] values) =>
        new([.. Enumerable.Range(0, values.Length).Where(j => values[j] != 0)], [.. values.Where(value => value != 0)]);
}

/// <summary>
/// A data problem as the oracle sees it. With K classes, feature j has the coordinates from j·K; the intercepts are
/// last.
/// </summary>
internal sealed record ExactProblem(Observation[] Rows, int Features, Loss Loss, Penalty Penalty, bool Intercept)
{
    public int Outputs =>
        Loss == Loss.Multinomial ? (int)Rows.Where(row => row.Weight > 0).Max(row => row.Label) + 1 : 1;

    public Rows View(Observation[] rows, bool sparse)
    {
        double[] labels = [.. rows.Select(row => row.Label)],
            weights = Rows.All(row => row.Weight == 1) ? [] : [.. rows.Select(row => row.Weight)];
        double[] offsets = Rows.All(row => row.Offset == 0) ? [] : [.. rows.Select(row => row.Offset)];
        int[] starts = new int[rows.Length + 1];
        double[] table = new double[sparse ? 0 : rows.Length * Features];
        foreach ((int i, Observation row) in rows.Index())
        {
            starts[i + 1] = starts[i] + row.Columns.Length;
            for (int entry = 0; !sparse && entry < row.Columns.Length; entry++)
            {
                table[(i * Features) + row.Columns[entry]] = row.Values[entry];
            }
        }

        return (sparse
            ? BfgsAdmm.Rows.Sparse(
                starts, rows.SelectMany(row => row.Columns).ToArray(), rows.SelectMany(row => row.Values).ToArray(),
                Features, labels, weights)
            : BfgsAdmm.Rows.Dense(table, Features, labels, weights)).WithOffsets(offsets);
    }

    public Problem ToProblem() => Problem.FromRows(
        View(Rows, sparse: Rows.Sum(row => row.Columns.Length) < Rows.Length * Features / 4), Loss, Penalty, Intercept);

    public double[] PointOf(SolveResult result)
    {
        int outputs = Outputs;
        return
        [
            .. Enumerable.Range(0, Features * outputs)
                .Select(i => result.Coefficients.Span[(i % outputs * Features) + (i / outputs)]),
            .. !Intercept ? [] : result.Classes > 0 ? result.ClassIntercepts.ToArray() : [result.Intercept],
        ];
    }
}
