namespace BfgsAdmm.Regression.Cases;

/// <summary>Rows with labels ±1, and the lasso logistic objective in plain code that shares nothing with any solver.</summary>
internal sealed class LogisticData(Rows rows, double l1)
{
    public Rows Rows => rows;

    public double L1 => l1;

    /// <summary>The non-zeros of a row.</summary>
    public IEnumerable<(int Column, double Value)> Entries(int row)
    {
        (int start, int end) = Extent(row);
        return Enumerable.Range(start, end - start)
            .Select(at => (Column: rows.IsSparse ? rows.Columns.Span[at] : at - start, Value: rows.Values.Span[at]))
            .Where(entry => entry.Value != 0);
    }

    /// <summary>Every row so many times, which leaves the objective as it was.</summary>
    public LogisticData Repeated(int times)
    {
        T[] Copies<T>(ReadOnlyMemory<T> items) => [.. Enumerable.Repeat(items.ToArray(), times).SelectMany(copy => copy)];
        int Start(int row) => (row / rows.Count * rows.Values.Length) + rows.RowStarts.Span[row % rows.Count];
        Rows repeated = rows.IsSparse
            ? Rows.Sparse(Enumerable.Range(0, (times * rows.Count) + 1).Select(Start).ToArray(), Copies(rows.Columns), Copies(rows.Values), rows.Features, Copies(rows.Labels))
            : Rows.Dense(Copies(rows.Values), rows.Features, Copies(rows.Labels));
        return new LogisticData(repeated, l1);
    }

    public double Objective(Fit fit)
    {
        double loss = 0;
        for (int row = 0; row < rows.Count; row++)
        {
            double margin = Margin(fit, row);
            loss += Math.Max(-margin, 0) + Math.Log(1 + Math.Exp(-Math.Abs(margin)));
        }

        return (loss / rows.Count) + (l1 * fit.Coefficients.Sum(Math.Abs));
    }

    /// <summary>The largest violation of the optimality conditions.</summary>
    public double Violation(Fit fit, bool intercept)
    {
        double[] gradient = new double[rows.Features];
        double interceptSlope = 0;
        for (int row = 0; row < rows.Count; row++)
        {
            double slope = -rows.Labels.Span[row] / (1 + Math.Exp(Margin(fit, row))) / rows.Count;
            interceptSlope += slope;
            foreach ((int column, double value) in Entries(row))
            {
                gradient[column] += slope * value;
            }
        }

        double worst = gradient.Zip(fit.Coefficients, (g, x) => x == 0 ? Math.Abs(g) - l1 : Math.Abs(g + Math.CopySign(l1, x))).Max();
        return Math.Max(worst, intercept ? Math.Abs(interceptSlope) : 0);
    }

    private (int Start, int End) Extent(int row) =>
        rows.IsSparse ? (rows.RowStarts.Span[row], rows.RowStarts.Span[row + 1]) : (row * rows.Features, (row + 1) * rows.Features);

    private double Margin(Fit fit, int row)
    {
        (int start, int end) = Extent(row);
        ReadOnlySpan<double> values = rows.Values.Span;
        ReadOnlySpan<int> columns = rows.Columns.Span;
        double sum = fit.Intercept;
        for (int at = start; at < end; at++)
        {
            sum += values[at] * fit.Coefficients[columns.IsEmpty ? at - start : columns[at]];
        }

        return sum * rows.Labels.Span[row];
    }
}

/// <summary>What any solver returns.</summary>
internal sealed record Fit(double[] Coefficients, double Intercept = 0)
{
    public static Fit Of(SolveResult result) => new(result.Coefficients.ToArray(), result.Intercept);
}
