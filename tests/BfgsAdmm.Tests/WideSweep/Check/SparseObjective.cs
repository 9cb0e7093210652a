using BfgsAdmm.Tests.Oracle;

namespace BfgsAdmm.Tests.WideSweep.Check;

/// <summary>One coefficient: its column, as places among the predictions, and its own terms of the penalty.</summary>
internal sealed record Coordinate(int[] Places, double[] Values, int Class)
{
    /// <summary>What the coefficient is multiplied by within its group's norm.</summary>
    public double Scale { get; init; } = 1;

    public double L1 { get; init; }

    public double L2 { get; init; }

    public double Lower { get; init; } = double.NegativeInfinity;

    public double Upper { get; init; } = double.PositiveInfinity;
}

/// <summary>A point with its predictions, its rows' losses and the whole objective.</summary>
internal sealed record Point(double[] X, double[] Predictions, RowLosses Losses, double Value);

/// <summary>The objective in the rows' own units, on the features that occur in a row or in a given point.</summary>
internal sealed class SparseObjective
{
    private readonly ExactProblem problem;
    private readonly double[] weights;
    private readonly int outputs;

    public SparseObjective(WideProblem drawn, double[] point)
    {
        (problem, outputs) = (drawn.Exact, drawn.Exact.Outputs);
        double total = problem.Rows.Sum(row => row.Weight);
        weights = [.. problem.Rows.Select(row => row.Weight / total)];
        List<(int Row, double Value)>?[] columns = Columns();
        int[] kept = [.. Enumerable.Range(0, point.Length / outputs)
            .Where(j => columns[j] is not null || point.AsSpan(j * outputs, outputs).ContainsAnyExcept(0.0))];
        double[] scales = Deviations.Of(problem, drawn.Standardize);
        Coordinates = [.. kept.SelectMany(j => CoordinatesOf(j, columns[j] ?? [], scales))];
        Given = [.. kept.SelectMany(j => point.AsSpan(j * outputs, outputs).ToArray())];

        Dictionary<int, int> firsts = kept.Index().ToDictionary(each => each.Item, each => each.Index * outputs);
        int[] Among(IEnumerable<int> features) =>
            [.. features.Where(firsts.ContainsKey).SelectMany(j => Enumerable.Range(firsts[j], outputs))];
        Groups = [.. GroupsOfFeatures(kept).Select(group => (Among(group.Features), group.Weight))
            .Where(group => group.Item1.Length > 0 && group.Weight > 0)];

        // The intercept is nearly dependent on columns that all rows share, such as a year.
        int[][] blocks = drawn.Blocks is [int[] shared] ? [[.. shared, problem.Features]] : drawn.Blocks;
        Blocks = [.. blocks.SelectMany(each => Among(each).GroupBy(at => at % outputs, (_, same) => same.ToArray()))];
    }

    public Coordinate[] Coordinates { get; }

    /// <summary>The given point, in these coordinates.</summary>
    public double[] Given { get; }

    public (int[] Members, double Weight)[] Groups { get; }

    /// <summary>Sets of one class's coordinates that may be nearly dependent.</summary>
    public int[][] Blocks { get; }

    /// <summary>Sums the predictions in twice the precision, as the terms of a raw polynomial cancel.</summary>
    public Point At(double[] x)
    {
        var sums = new Twofold[problem.Rows.Length * outputs];
        for (int at = 0; at < sums.Length; at++)
        {
            sums[at] = problem.Rows[at / outputs].Offset;
        }

        for (int j = 0; j < x.Length; j++)
        {
            (int[] places, double[] values, int c) = Coordinates[j];
            for (int entry = 0; x[j] != 0 && entry < places.Length; entry++)
            {
                sums[places[entry] + c] += (Twofold)x[j] * values[entry];
            }
        }

        return Evaluate(x, Array.ConvertAll(sums, sum => sum.High));
    }

    /// <summary>Cheaper than <see cref="At"/>, with a rounding error in proportion to the distance moved.</summary>
    public Point Near(Point from, double[] x)
    {
        double[] changes = new double[from.Predictions.Length];
        for (int j = 0; j < x.Length; j++)
        {
            (int[] places, double[] values, int c) = Coordinates[j];
            double step = x[j] - from.X[j];
            for (int entry = 0; step != 0 && entry < places.Length; entry++)
            {
                changes[places[entry] + c] += step * values[entry];
            }
        }

        for (int at = 0; at < changes.Length; at++)
        {
            changes[at] += from.Predictions[at];
        }

        return Evaluate(x, changes);
    }

    public double Norm(double[] x, int[] members)
    {
        double square = 0;
        foreach (int j in members)
        {
            square += x[j] * Coordinates[j].Scale * (x[j] * Coordinates[j].Scale);
        }

        return Math.Sqrt(square);
    }

    private Point Evaluate(double[] x, double[] predictions)
    {
        var losses = new RowLosses(problem.Loss, problem.Rows, weights, predictions);
        Twofold sum = losses.Value;
        for (int j = 0; j < x.Length; j++)
        {
            sum += (Coordinates[j].L1 * Math.Abs(x[j])) + (Coordinates[j].L2 / 2 * x[j] * x[j]);
        }

        foreach ((int[] members, double weight) in Groups)
        {
            sum += weight * Norm(x, members);
        }

        return new Point(x, predictions, losses, sum.High);
    }

    // The intercept's is last.
    private List<(int, double)>?[] Columns()
    {
        var columns = new List<(int, double)>?[problem.Features + 1];
        foreach ((int i, Observation row) in problem.Rows.Index())
        {
            for (int entry = 0; entry < row.Columns.Length; entry++)
            {
                (columns[row.Columns[entry]] ??= []).Add((i, row.Values[entry]));
            }

            (columns[^1] ??= []).Add((i, 1));
        }

        return columns;
    }

    private IEnumerable<Coordinate> CoordinatesOf(int feature, List<(int Row, double Value)> column, double[] scales)
    {
        Penalty penalty = problem.Penalty;
        int[] places = [.. column.Select(each => each.Row * outputs)];
        var first = new Coordinate(places, [.. column.Select(each => each.Value)], 0);
        first = feature == problem.Features ? first : first with
        {
            Scale = scales[feature],
            L1 = penalty.AcrossClasses ? 0 : L1Of(feature) * scales[feature],
            L2 = penalty.L2 * scales[feature] * scales[feature],
            Lower = penalty.Lower.IsEmpty ? first.Lower : penalty.Lower.Span[feature],
            Upper = penalty.Upper.IsEmpty ? first.Upper : penalty.Upper.Span[feature],
        };
        return Enumerable.Range(0, outputs).Select(c => first with { Class = c });
    }

    private double L1Of(int feature) =>
        problem.Penalty.L1 * (problem.Penalty.L1Weights.IsEmpty ? 1 : problem.Penalty.L1Weights.Span[feature]);

    private IEnumerable<(int[] Features, double Weight)> GroupsOfFeatures(int[] kept) => problem.Penalty.AcrossClasses
        ? kept.Where(j => j < problem.Features).Select(j => (new[] { j }, L1Of(j)))
        : from each in problem.Penalty.Groups.ToArray().Index()
          where each.Item >= 0
          group each.Index by each.Item into members
          select (members.ToArray(), problem.Penalty.GroupLasso * Math.Sqrt(members.Count() * outputs));
}
