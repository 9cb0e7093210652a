using BfgsAdmm.Numerics;

namespace BfgsAdmm.Fitting;

/// <summary>
/// Gathers <see cref="Metrics"/> over batches of rows. Only the AUC of two classes keeps a number for each row.
/// </summary>
internal sealed class MetricSums(LinearModel model, LabelMeaning meaning)
{
    private readonly double[] confusion = new double[meaning.Classes * meaning.Classes];
    private readonly ClassScores[] ranked = meaning.Classes > 0 && model.Outputs == 1 ? [new(), new()] : [];
    private double weight, loss, squares, sizes, meanLabel, spread;

    /// <summary>Takes rows whose labels are coded as in the fit, with their scores.</summary>
    public MetricSums Add(Rows rows, double[] scores)
    {
        meaning.Require(rows);
        int[] weighed = [.. Enumerable.Range(0, rows.Count).Where(row => rows.WeightOf(row) > 0)];
        AddLoss(rows, weighed, scores);
        double[] expected = meaning.Classes > 0 ? [] : model.Expectations(scores);
        foreach (int row in weighed)
        {
            (double label, double own) = (rows.Labels.Span[row], rows.WeightOf(row));
            weight += own;
            if (meaning.Classes > 0)
            {
                int actual = meaning.ClassOf(label);
                int predicted = LinearModel.ClassOf(scores.AsSpan(row * model.Outputs, model.Outputs));
                confusion[(actual * meaning.Classes) + predicted] += own;
                ranked.ElementAtOrDefault(actual)?.Add(scores[row], own);
                continue;
            }

            // Welford's update, which does not cancel for labels far from zero.
            (double error, double deviation) = (expected[row] - label, label - meanLabel);
            (squares, sizes) = (squares + (own * error * error), sizes + (own * Math.Abs(error)));
            meanLabel += own / weight * deviation;
            spread += own * deviation * (label - meanLabel);
        }

        return this;
    }

    public Metrics ToMetrics() => meaning.Classes > 0
        ? new Metrics
        {
            MeanLoss = loss / weight,
            Confusion = confusion,
            Accuracy = Enumerable.Range(0, meaning.Classes).Sum(each => confusion[each * (meaning.Classes + 1)])
                / confusion.Sum(),
            Auc = ranked is [ClassScores negatives, ClassScores positives] ? positives.ChanceAbove(negatives) : null,
        }
        : new Metrics
        {
            MeanLoss = loss / weight,
            Rmse = Math.Sqrt(squares / weight),
            Mae = sizes / weight,
            R2 = spread > 0 ? 1 - (squares / spread) : double.NaN,
        };

    private void AddLoss(Rows rows, int[] weighed, double[] scores)
    {
        using var arena = new Arena();
        var labels = new ScoredLabels(arena, meaning, weighed.Length);
        Array.ForEach(weighed, row => labels.Add(rows.Labels.Span[row], rows.WeightOf(row)));
        IEnumerable<double> OfOutput(int output) => weighed.Select(row => scores[(row * model.Outputs) + output]);
        loss += labels.ExcessLoss([.. Enumerable.Range(0, model.Outputs).SelectMany(OfOutput)]) + labels.LeastLoss;
    }
}
