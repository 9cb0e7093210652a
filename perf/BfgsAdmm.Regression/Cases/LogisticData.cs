using BfgsAdmm.Numerics;

namespace BfgsAdmm.Regression.Cases;

/// <summary>Rows with labels ±1, and the penalty of their logistic regression.</summary>
internal sealed class LogisticData(Rows rows, double l1, double l2 = 0)
{
    public Rows Rows => rows;

    public double L1 => l1;

    public double L2 => l2;

    public Penalty Penalty => new() { L1 = l1, L2 = l2 };

    public PlainObjective Objective => new(rows, Loss.Logistic, Penalty);

    /// <summary>The same problem, without an intercept, for the command.</summary>
    public string[] Flags => ["--l1", $"{l1}", "--l2", $"{l2}", "--no-intercept"];

    /// <summary>The non-zeros of a row.</summary>
    public unsafe IEnumerable<(int Column, double Value)> Entries(int row)
    {
        List<(int Column, double Value)> entries = [];
        using var reader = new RowReader(rows.Store);
        RowEntries stored = reader.Read(row);
        for (int at = 0; at < stored.Length; at++)
        {
            entries.Add((stored.ColumnAt(at), stored.Values[at]));
        }

        return entries.Where(entry => entry.Value != 0);
    }

    /// <summary>Every row so many times, which leaves the objective as it was.</summary>
    public LogisticData Repeated(int times)
    {
        T[] Copies<T>(T[] items) => [.. Enumerable.Repeat(items, times).SelectMany(copy => copy)];
        (int[] starts, int[] columns, double[] values) = PlainArrays.Of(rows.Store);
        int Start(int row) => (row / rows.Count * values.Length) + starts[row % rows.Count];
        var repeated = new PlainArrays(
            starts is [] ? [] : [.. Enumerable.Range(0, (times * rows.Count) + 1).Select(Start)], Copies(columns),
            Copies(values));
        return new LogisticData(repeated.ToRows(rows.Features, Copies(rows.Labels.ToArray())), l1, l2);
    }
}

/// <summary>What any solver returns.</summary>
internal sealed record Fit(double[] Coefficients, double Intercept = 0)
{
    public static Fit Of(SolveResult result) => new(result.Coefficients.ToArray(), result.Intercept);

    public static Fit Of(PathStep step)
    {
        var fit = new Fit(new double[step.Model.Features], step.Intercepts.Span[0]);
        step.Model.CopyTo(fit.Coefficients);
        return fit;
    }
}
