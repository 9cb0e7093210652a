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
    public IEnumerable<(int Column, double Value)> Entries(int row)
    {
        (int start, int end) = rows.Extent(row);
        return Enumerable.Range(start, end - start)
            .Select(at => (Column: rows.IsSparse ? rows.Columns.Span[at] : at - start, Value: rows.Values.Span[at]))
            .Where(entry => entry.Value != 0);
    }

    /// <summary>Every row so many times, which leaves the objective as it was.</summary>
    public LogisticData Repeated(int times)
    {
        T[] Copies<T>(ReadOnlyMemory<T> items) =>
            [.. Enumerable.Repeat(items.ToArray(), times).SelectMany(copy => copy)];
        int Start(int row) => (row / rows.Count * rows.Values.Length) + rows.RowStarts.Span[row % rows.Count];
        Rows repeated = rows.IsSparse
            ? Rows.Sparse(Enumerable.Range(0, (times * rows.Count) + 1).Select(Start).ToArray(), Copies(rows.Columns),
                Copies(rows.Values), rows.Features, Copies(rows.Labels))
            : Rows.Dense(Copies(rows.Values), rows.Features, Copies(rows.Labels));
        return new LogisticData(repeated, l1, l2);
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
