using System.Globalization;
using BfgsAdmm.Tests.Oracle;
using BfgsAdmm.Tests.Sweep;

namespace BfgsAdmm.Tests.WideSweep;

/// <summary>Penalties from moderate to small, each with a finite optimum by construction.</summary>
internal static class WidePenalties
{
    // The lasso's weight is a share of the pull on the feature of this rank.
    private const int ReferenceRank = 20;

    /// <summary>Penalises a problem whose coefficients have about the given size. Labels change if they must.</summary>
    public static ExactProblem Apply(Random random, ExactProblem problem, bool standardize, double size)
    {
        (Loss loss, int features) = (problem.Loss, problem.Features);
        (double slope, double perLabel) = loss.Labels == LabelKind.Counts && loss != Loss.Poisson
            && Models.SlopeOfAmounts(problem.Rows, loss) is double usual
            ? (usual, 2 * usual / problem.Rows.Average(row => row.Label))
            : (1, 1);
        double l1 = TwoDigits(perLabel * Pull(problem, standardize) * random.PowerOfTen(-3, -0.3));
        double l2 = TwoDigits(
            slope * Math.Min((loss.Delta ?? size) / size, 1) * random.PowerOfTen(-3.5, 2) / problem.Rows.Length);
        double bound = TwoDigits(size * random.PowerOfTen(-1, 0.7));
        bool across = loss == Loss.Multinomial && random.Next(3) == 0;
        bool canBeFree = loss != Loss.Multinomial && loss != Loss.SquaredHinge;
        double[] All(double value) => [.. Enumerable.Repeat(value, features)];
        ExactProblem With(Penalty penalty) => problem with { Penalty = penalty };
        ExactProblem Unconfined(Penalty penalty) =>
            problem with { Penalty = penalty, Rows = WideLabels.KeepInside(random, problem.Rows, loss) };
        return random.Next(canBeFree ? 20 : 16) switch
        {
            < 4 => With(new Penalty { L2 = l2 }),
            < 8 => With(new Penalty { L1 = l1, AcrossClasses = across }),
            < 10 => With(new Penalty { L1 = l1, L2 = l2, AcrossClasses = across }),
            < 12 => WithFreeFeatures(random, problem, l1),
            < 14 => With(Models.Grouped(random, features, TwoDigits(l1 / 2), l2)),
            14 => With(new Penalty { L2 = l2, Lower = All(-bound), Upper = All(bound) }),
            15 => With(random.Next(2) == 0 ? new() { L1 = l1, Lower = All(0) } : new() { L2 = l2, Lower = All(0) }),
            16 => Unconfined(new Penalty { Lower = All(0) }),
            _ => Unconfined(new Penalty()),
        };
    }

    private static double TwoDigits(double value) =>
        double.Parse(FormattableString.Invariant($"{value:0.0e0}"), CultureInfo.InvariantCulture);

    // About the gradient of a model that has only an intercept. Raw columns count as if their entries were at most 1,
    // unless that makes them all the intercept's column, whose gradient is rounding error.
    private static double Pull(ExactProblem problem, bool standardize)
    {
        (double clipped, double raw) = (Pull(problem, standardize, largest: 1), Pull(problem, standardize, 1e300));
        return clipped > 1e-12 * raw ? clipped : raw;
    }

    private static double Pull(ExactProblem problem, bool standardize, double largest)
    {
        double Target(Observation row) => problem.Loss == Loss.Multinomial ? Math.Min(row.Label, 1) : row.Label;
        double total = problem.Rows.Sum(row => row.Weight), most = problem.Loss.Delta ?? double.PositiveInfinity;
        double mean = problem.Rows.Sum(row => row.Weight * Target(row)) / total;
        double[] pulls = new double[problem.Features], scales = Deviations.Of(problem, standardize);
        foreach (Observation row in problem.Rows)
        {
            double slope = row.Weight / total * Math.Clamp(mean - Target(row), -most, most);
            foreach ((int column, double value) in row.Columns.Zip(row.Values))
            {
                pulls[column] += slope * (standardize ? value / scales[column] : Math.Clamp(value, -largest, largest));
            }
        }

        return pulls.Select(Math.Abs).OrderDescending().ElementAt(ReferenceRank);
    }

    private static ExactProblem WithFreeFeatures(Random random, ExactProblem problem, double l1)
    {
        IEnumerable<int> commonest = problem.Rows.SelectMany(row => row.Columns).CountBy(column => column)
            .OrderByDescending(each => each.Value).Take(12).Select(each => each.Key);
        int[] free = [.. random.GetItems(commonest.ToArray(), random.Next(1, 5)).Distinct()];
        double[] weights = [.. Enumerable.Range(0, problem.Features).Select(j => free.Contains(j) ? 0.0 : 1)];

        // Repeating these rows with every label leaves the free features nothing that they could separate.
        double[] labels = problem.Loss.Labels == LabelKind.Numbers ? []
            : problem.Loss == Loss.Poisson ? [1]
            : problem.Loss.Labels == LabelKind.Counts ? [problem.Rows.Average(row => row.Label)]
            : [.. Enumerable.Range(0, Math.Max(problem.Outputs, 2))];
        IEnumerable<Observation> repeats =
            Spanning(problem.Rows, free).SelectMany(row => labels.Select(label => row with { Label = label }));
        return problem with { Rows = [.. problem.Rows, .. repeats], Penalty = new() { L1 = l1, L1Weights = weights } };
    }

    // Rows that span all others in the given columns and the intercept, by Gram–Schmidt with pivoting.
    private static IEnumerable<Observation> Spanning(Observation[] rows, int[] columns)
    {
        double[] Column(int j) =>
            [.. rows.Select(row => row.Columns.IndexOf(j) is int at and >= 0 ? row.Values[at] : 0)];
        Mat left = Mat.Build.DenseOfColumnArrays([.. columns.Select(Column), [.. rows.Select(_ => 1.0)]])
            .NormalizeColumns(double.PositiveInfinity);
        for (int step = 0; step < left.ColumnCount; step++)
        {
            int pivot = left.RowNorms(2).MaximumIndex();
            Vec direction = left.Row(pivot).Normalize(2);
            left -= (left * direction).OuterProduct(direction);
            yield return rows[pivot];
        }
    }
}
