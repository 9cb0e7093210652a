using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using BfgsAdmm.Objectives;
using static System.FormattableString;

namespace BfgsAdmm.Solving;

/// <summary>Checks the labels and weights of all processes' rows against a loss, and sums them up.</summary>
internal static class LabelSurvey
{
    public static LabelSummary Take(IReadOnlyList<Rows> shards, Loss loss, Communicator communicator)
    {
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

        (double low, double high) = loss.Labels == LabelKind.Numbers ? default : Range(shards, weighedOnly: true);
        Span<double> sums = [total, shards.Sum(shard => (double)shard.Count)], extremes = [-least, -low, high];
        communicator.Sum(sums);
        communicator.Max(extremes);
        if (!(sums[0] > 0 && double.IsFinite(sums[0])))
        {
            throw new BadInputException(Invariant($"There is nothing to fit: the rows' weights add up to {sums[0]}."));
        }

        var summary = new LabelSummary(loss, sums[1], sums[0], -extremes[0]);
        return loss.Labels switch
        {
            LabelKind.Counts => WithCounts(summary, shards, extremes[2], communicator),
            LabelKind.TwoClasses => WithClasses(summary, shards, -extremes[1], extremes[2], communicator),
            _ => summary,
        };
    }

    private static (double Low, double High) Range(IReadOnlyList<Rows> shards, bool weighedOnly)
    {
        (double low, double high) = (double.PositiveInfinity, double.NegativeInfinity);
        foreach (Rows shard in shards.Where(shard => shard.Count > 0))
        {
            ReadOnlySpan<double> labels = shard.Labels.Span, weights = shard.Weights.Span;
            if (!weighedOnly || !weights.Contains(0))
            {
                (low, high) = (Math.Min(low, TensorPrimitives.Min(labels)), Math.Max(high, TensorPrimitives.Max(labels)));
                continue;
            }

            for (int row = 0; row < labels.Length; row++)
            {
                (low, high) = weights[row] > 0 ? (Math.Min(low, labels[row]), Math.Max(high, labels[row])) : (low, high);
            }
        }

        return (low, high);
    }

    private static LabelSummary WithCounts(LabelSummary summary, IReadOnlyList<Rows> shards, double high, Communicator communicator)
    {
        RequireLabels(shards, label => label >= 0, $"the {summary.Loss} loss needs labels of 0 or more");
        if (!(high > 0))
        {
            throw new BadInputException($"The {summary.Loss} loss needs a label above 0, but all are 0.");
        }

        Span<double> sums = [0, 0, 0];
        foreach (Rows shard in shards)
        {
            for (int row = 0; row < shard.Count; row++)
            {
                if (shard.WeightOf(row) / summary.TotalWeight is double share and > 0 && shard.Labels.Span[row] is double y and > 0)
                {
                    (sums[0], sums[1], sums[2]) = (sums[0] + (share * y), sums[1] + (share * y * y), sums[2] + (share * Loss.LeastOfCount(y)));
                }
            }
        }

        communicator.Sum(sums);
        return summary with { MeanCount = sums[0], RmsCount = Math.Sqrt(sums[1]), LeastLoss = sums[2] };
    }

    private static LabelSummary WithClasses(LabelSummary summary, IReadOnlyList<Rows> shards, double low, double high, Communicator communicator)
    {
        if (low == high)
        {
            (double least, double most) = Range(shards, weighedOnly: false);
            Span<double> all = [-least, most];
            communicator.Max(all);
            throw new BadInputException(-all[0] == all[1]
                ? Invariant($"The {summary.Loss} loss needs two classes, but every label is {high}.")
                : $"The {summary.Loss} loss needs two classes, but one class has no weight: all of its rows have weight 0.");
        }

        // The vectorised search settles the usual case; the slow one tells −0 from a third class, and names the row.
        if (shards.Any(shard => MemoryMarshal.Cast<double, long>(shard.Labels.Span).ContainsAnyExcept(BitConverter.DoubleToInt64Bits(low), BitConverter.DoubleToInt64Bits(high))))
        {
            RequireLabels(shards, label => label == low || label == high, Invariant($"the {summary.Loss} loss needs two classes, and {low} and {high} occur too"));
        }

        Span<double> weights = [shards.Sum(shard => WeightOfClass(shard, low)), shards.Sum(shard => WeightOfClass(shard, high))];
        communicator.Sum(weights);
        return summary with { PositiveLabel = high, LeastClassShare = Math.Min(weights[0], weights[1]) / summary.TotalWeight };
    }

    private static double WeightOfClass(Rows shard, double label)
    {
        ReadOnlySpan<double> labels = shard.Labels.Span, weights = shard.Weights.Span;
        double sum = weights.IsEmpty ? MemoryMarshal.Cast<double, long>(labels).Count(BitConverter.DoubleToInt64Bits(label)) : 0;
        sum += weights.IsEmpty && label == 0 ? MemoryMarshal.Cast<double, long>(labels).Count(BitConverter.DoubleToInt64Bits(-label)) : 0;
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
                    throw new BadInputException(Invariant($"Row {row}{(shards.Count > 1 ? $" of shard {shard}" : "")} has label {labels[row]}, but {rule}."));
                }
            }
        }
    }
}
