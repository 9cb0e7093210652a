using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using BfgsAdmm.Objectives;
using static System.FormattableString;

namespace BfgsAdmm.Solving;

/// <summary>Checks the labels and weights of all processes' rows against a loss, and sums them up.</summary>
internal static class LabelSurvey
{
    private const int ClassReport = 5;

    public static LabelSummary Take(Problem problem, Communicator communicator)
    {
        (double[] sums, double[] extremes) = OwnPart(problem, communicator);
        communicator.SumAndMax(sums, extremes);
        return Conclude(problem, sums, extremes, communicator);
    }

    /// <summary>
    /// What a process adds to the survey's sums and maxima. Their lengths do not depend on the problem.
    /// </summary>
    public static (double[] Sums, double[] Extremes) OwnPart(Problem problem, Communicator communicator)
    {
        (IReadOnlyList<Rows> shards, LabelKind kind) = (problem.Shards, problem.Loss?.Labels ?? LabelKind.Numbers);
        double total = 0, least = double.PositiveInfinity;
        foreach (Rows shard in shards)
        {
            if (shard.Weights.IsEmpty && shard.Count > 0)
            {
                (total, least) = (total + shard.Count, Math.Min(least, 1));
            }

            foreach (double weight in shard.Weights.Span)
            {
                (total, least) = (total + weight, weight > 0 ? Math.Min(least, weight) : least);
            }
        }

        (double low, double high) = kind == LabelKind.Numbers ? default : Range(shards, weighedOnly: true);

        // Each process reports its own two classes in a place of its own, which spares a second reduction and its hops.
        double[] sums = new double[2 + (ClassReport * communicator.Size)];
        (sums[0], sums[1]) = (total, shards.Sum(shard => (double)shard.Count));
        if (kind == LabelKind.TwoClasses && low <= high)
        {
            ReportClasses(shards, low, high).CopyTo(sums, 2 + (ClassReport * communicator.Rank));
        }

        return (sums, [-least, -low, high, shards.Select(LargestOffset).DefaultIfEmpty().Max()]);
    }

    /// <summary>Goes on from all processes' parts.</summary>
    public static LabelSummary Conclude(Problem problem, double[] sums, double[] extremes, Communicator communicator)
    {
        (IReadOnlyList<Rows> shards, Loss loss) = (problem.Shards, problem.Loss!);
        if (!(sums[0] > 0 && double.IsFinite(sums[0])))
        {
            // scikit-learn's checks look for the word.
            string total = sums[0] == 0 ? "zero" : Invariant($"{sums[0]}");
            throw new BadInputException($"There is nothing to fit: the rows' weights add up to {total}.");
        }

        var summary = new LabelSummary(loss, sums[1], sums[0], -extremes[0]) { LargestOffset = extremes[3] };
        return loss.Labels switch
        {
            LabelKind.Counts => WithCounts(summary, shards, extremes[2], communicator),
            LabelKind.TwoClasses when problem.LabelsAreShares && loss == Loss.Logistic =>
                WithShares(summary, shards, communicator),
            LabelKind.TwoClasses => WithClasses(summary, shards, -extremes[1], extremes[2], sums[2..], communicator),
            LabelKind.ManyClasses => WithManyClasses(summary, shards, extremes[2], communicator),
            _ => summary,
        };
    }

    private static double LargestOffset(Rows rows)
    {
        double largest = 0;
        for (int row = 0; row < rows.Offsets.Length; row++)
        {
            largest = rows.WeightOf(row) > 0 ? Math.Max(largest, Math.Abs(rows.Offsets.Span[row])) : largest;
        }

        return largest;
    }

    private static (double Low, double High) Range(IReadOnlyList<Rows> shards, bool weighedOnly)
    {
        (double low, double high) = (double.PositiveInfinity, double.NegativeInfinity);
        foreach (Rows shard in shards.Where(shard => shard.Count > 0))
        {
            ReadOnlySpan<double> labels = shard.Labels.Span, weights = shard.Weights.Span;
            if (!weighedOnly || !weights.Contains(0))
            {
                (low, high) =
                    (Math.Min(low, TensorPrimitives.Min(labels)), Math.Max(high, TensorPrimitives.Max(labels)));
                continue;
            }

            for (int row = 0; row < labels.Length; row++)
            {
                (low, high) =
                    weights[row] > 0 ? (Math.Min(low, labels[row]), Math.Max(high, labels[row])) : (low, high);
            }
        }

        return (low, high);
    }

    private static LabelSummary WithCounts(
        LabelSummary summary, IReadOnlyList<Rows> shards, double high, Communicator communicator)
    {
        Loss loss = summary.Loss;
        RequireLabels(shards, label => loss.NeedOf(label) is null, $"the {loss} loss needs {loss.NeedOf(-1)}");
        if (!(high > 0))
        {
            throw new BadInputException($"The {summary.Loss} loss needs a label above 0, but all are 0.");
        }

        double[] means = Means(summary, shards, 5, communicator, (sums, share, y, offset) =>
        {
            double curvature = y > 0 ? loss.CurvatureAtLabel(y) : 0;
            (sums[0], sums[1]) = (sums[0] + (share * curvature), sums[1] + (share * curvature * curvature));
            (sums[2], sums[3]) = (sums[2] + (share * loss.Least(y)), sums[3] + (share * Math.Exp(offset)));
            sums[4] += share * y;
        });
        double intercept = Math.Log(means[4] / means[3]);
        return summary with
        {
            MeanCurvature = means[0],
            RmsCurvature = Math.Sqrt(means[1]),
            LeastLoss = means[2],
            LoneIntercept = double.IsFinite(intercept) ? intercept : 0,
        };
    }

    private static LabelSummary WithShares(LabelSummary summary, IReadOnlyList<Rows> shards, Communicator communicator)
    {
        RequireLabels(shards, label => label is >= 0 and <= 1, "a share must lie from 0 to 1");
        double[] means = Means(summary, shards, 2, communicator,
            (sums, share, y, _) => (sums[0], sums[1]) = (sums[0] + (share * y), sums[1] + (share * (1 - y))));
        return means.Min() > 0
            ? summary with { Loss = Loss.LogisticOfShares, LeastClassShare = means.Min() }
            : throw new BadInputException(
                $"The logistic loss needs both successes and failures, but every share is {(means[0] > 0 ? 1 : 0)}.");
    }

    private static LabelSummary WithManyClasses(
        LabelSummary summary, IReadOnlyList<Rows> shards, double high, Communicator communicator)
    {
        RequireLabels(shards, label => label >= 0 && label < summary.Rows && double.IsInteger(label),
            "the multinomial loss needs class numbers from 0, with none left out");
        if (high == 0 || summary.LargestOffset > 0)
        {
            throw new BadInputException(high == 0
                ? "The multinomial loss needs two classes or more, but every row that has weight is of class 0."
                : "The multinomial loss takes no offsets: one number added to every class's prediction would "
                    + "change nothing.");
        }

        double[] shares = Means(summary, shards, (int)Math.Min(high + 1, summary.Rows), communicator,
            (sums, share, y, _) => sums[(int)y] += share);
        return Array.IndexOf(shares, 0) is int empty and >= 0
            ? throw new BadInputException(
                $"Class {empty} of the multinomial loss has no weight: "
                + "the class has no rows, or all of them have weight 0.")
            : summary with { Outputs = shares.Length, LeastClassShare = shares.Min() };
    }

    // Sums over all processes' rows, given each row's share of the weight, its label and its offset.
    private static double[] Means(
        LabelSummary summary, IReadOnlyList<Rows> shards, int count, Communicator communicator,
        Action<double[], double, double, double> add)
    {
        double[] sums = new double[count];
        foreach (Rows shard in shards)
        {
            for (int row = 0; row < shard.Count; row++)
            {
                if (shard.WeightOf(row) > 0)
                {
                    add(
                        sums, shard.WeightOf(row) / summary.TotalWeight, shard.Labels.Span[row],
                        shard.Offsets.IsEmpty ? 0 : shard.Offsets.Span[row]);
                }
            }
        }

        communicator.Sum(sums);
        return sums;
    }

    private static LabelSummary WithClasses(
        LabelSummary summary, IReadOnlyList<Rows> shards, double low, double high, double[] reports,
            Communicator communicator)
    {
        if (low == high)
        {
            (double least, double most) = Range(shards, weighedOnly: false);
            Span<double> all = [-least, most];
            communicator.Max(all);
            throw new BadInputException(-all[0] == all[1]
                ? Invariant($"The {summary.Loss} loss needs two classes, but every label is {high}.")
                : $"The {summary.Loss} loss needs two classes, but one class has no weight: "
                    + "all of its rows have weight 0.");
        }

        // The weights of the two classes, and a number above 0 if there is a third.
        Span<double> sums = [0, 0, 0];
        foreach (double[] report in reports.Chunk(ClassReport))
        {
            sums[report[0] == low ? 0 : report[0] == high ? 1 : 2] += report[1];
            sums[report[2] == low ? 0 : report[2] == high ? 1 : 2] += report[3];
            sums[2] += report[4];
        }

        if (sums[2] > 0 && summary.Loss == Loss.Logistic && low >= 0 && high <= 1)
        {
            return WithShares(summary, shards, communicator);
        }

        if (sums[2] > 0)
        {
            RequireLabels(
                shards,
                label => label == low || label == high,
                Invariant($"the {summary.Loss} loss needs two classes, and {low} and {high} occur too. ")
                + "For more classes, use the multinomial loss");
        }

        return summary with
        {
            PositiveLabel = high,
            LeastClassShare = Math.Min(sums[0], sums[1]) / summary.TotalWeight,
        };
    }

    private static double[] ReportClasses(IReadOnlyList<Rows> shards, double low, double high) =>
    [
        low,
        shards.Sum(shard => WeightOfClass(shard, low)),
        high,
        high > low ? shards.Sum(shard => WeightOfClass(shard, high)) : 0,
        shards.Count(shard => HasOther(shard, low, high)),
    ];

    // The vectorised search settles the usual case; the slow one tells −0, and rows of weight 0, from a third class.
    private static bool HasOther(Rows shard, double low, double high) =>
        MemoryMarshal.Cast<double, long>(shard.Labels.Span)
            .ContainsAnyExcept(BitConverter.DoubleToInt64Bits(low), BitConverter.DoubleToInt64Bits(high))
        && Enumerable.Range(0, shard.Count).Any(
            row => shard.Labels.Span[row] is double label && label != low && label != high && shard.WeightOf(row) > 0);

    private static double WeightOfClass(Rows shard, double label)
    {
        ReadOnlySpan<double> labels = shard.Labels.Span, weights = shard.Weights.Span;
        double sum =
            weights.IsEmpty ? MemoryMarshal.Cast<double, long>(labels).Count(BitConverter.DoubleToInt64Bits(label)) : 0;
        sum += weights.IsEmpty && label == 0
            ? MemoryMarshal.Cast<double, long>(labels).Count(BitConverter.DoubleToInt64Bits(-label))
            : 0;
        for (int row = 0; row < weights.Length; row++)
        {
            sum += labels[row] == label ? weights[row] : 0;
        }

        return sum;
    }

    private static void RequireLabels(IReadOnlyList<Rows> shards, Func<double, bool> isAllowed, string rule)
    {
        for (int shard = 0; shard < shards.Count; shard++)
        {
            ReadOnlySpan<double> labels = shards[shard].Labels.Span;
            for (int row = 0; row < labels.Length; row++)
            {
                if (!isAllowed(labels[row]) && shards[shard].WeightOf(row) > 0)
                {
                    throw new BadInputException(
                        Invariant($"Row {row}{(shards.Count > 1 ? $" of shard {shard}" : "")} has label ")
                        + Invariant($"{labels[row]}, but {rule}."));
                }
            }
        }
    }
}
