using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Models;

/// <summary>How well a model's scores fit labelled rows, with the rows' weights. Classes are coded 0 and 1.</summary>
internal static class Metrics
{
    /// <summary>A value is NaN where it is not defined, as the AUC of one class is not.</summary>
    public static (string Name, double Value)[] Of(Model model, Rows rows, double[] scores)
    {
        double[] labels = rows.Labels.ToArray();
        double Mean(Func<int, double> value) => WeightedMean(rows, value);
        (string, double) meanLoss = ("mean_loss", MeanLoss(model.Loss, rows, scores));
        if (model.Classes is not null)
        {
            return [("accuracy", Mean(row => scores[row] > 0 == labels[row] > 0 ? 1 : 0)), ("auc", AreaUnderCurve(rows, scores)), meanLoss];
        }

        double Error(int row) => model.Expectation(scores[row]) - labels[row];
        double meanLabel = Mean(row => labels[row]), squares = Mean(row => Error(row) * Error(row));
        double variance = Mean(row => (labels[row] - meanLabel) * (labels[row] - meanLabel));
        return [("rmse", Math.Sqrt(squares)), ("mae", Mean(row => Math.Abs(Error(row)))), ("r2", variance > 0 ? 1 - (squares / variance) : double.NaN), meanLoss];
    }

    public static unsafe double MeanLoss(Loss loss, Rows rows, double[] scores)
    {
        using var arena = new Arena();
        var columns = new VectorBank(arena, 5, rows.Count);
        double total = 0, least = 0;
        for (int row = 0; row < rows.Count; row++)
        {
            if (rows.WeightOf(row) is double weight and > 0)
            {
                double label = rows.Labels.Span[row];
                (columns[0][row], columns[1][row]) = (scores[row], loss.Labels == LabelKind.TwoClasses ? (2 * label) - 1 : label);
                (columns[2][row], columns[3][row]) = (label > 0 ? Math.Log(label) : 0, weight);
                (total, least) = (total + weight, least + (loss.Labels == LabelKind.Counts ? weight * Loss.LeastOfCount(label) : 0));
            }
        }

        var labels = new LabelView(columns.Pointer(1), columns.Pointer(2), columns.Pointer(3));
        return (loss.Apply(columns.Pointer(0), labels, columns.Pointer(4), columns.Stride) + least) / total;
    }

    private static double WeightedMean(Rows rows, Func<int, double> value) =>
        Enumerable.Range(0, rows.Count).Sum(row => rows.WeightOf(row) * value(row)) / Enumerable.Range(0, rows.Count).Sum(rows.WeightOf);

    // The chance that a positive row scores above a negative one, with ties counting half.
    private static double AreaUnderCurve(Rows rows, double[] scores)
    {
        int[] order = [.. Enumerable.Range(0, rows.Count)];
        double[] sorted = [.. scores];
        Array.Sort(sorted, order);
        double negatives = 0, positives = 0, wins = 0;
        for (int first = 0, end = 0; first < order.Length; first = end)
        {
            double tiedPositives = 0, tiedNegatives = 0;
            for (; end < order.Length && sorted[end].Equals(sorted[first]); end++)
            {
                tiedPositives += rows.Labels.Span[order[end]] * rows.WeightOf(order[end]);
                tiedNegatives += (1 - rows.Labels.Span[order[end]]) * rows.WeightOf(order[end]);
            }

            wins += tiedPositives * (negatives + (tiedNegatives / 2));
            (negatives, positives) = (negatives + tiedNegatives, positives + tiedPositives);
        }

        return wins / (positives * negatives);
    }
}
