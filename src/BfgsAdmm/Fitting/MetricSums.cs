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

    private sealed class ClassScores
    {
        // There are no weights for as long as all are 1.
        private readonly GrowingArray<double> scores = new(), weights = new();

        public void Add(double score, double weight)
        {
            if (weight != 1 || weights.Count > 0)
            {
                weights.Extend(scores.Count - weights.Count).Fill(1);
                weights.Add(weight);
            }

            scores.Add(score);
        }

        /// <summary>The chance that one of these lies above one of the others. Ties count half.</summary>
        public double ChanceAbove(ClassScores others)
        {
            (double own, double theirs, double wins) = (Sort(), others.Sort(), 0);
            (double below, double upTo) = (0, 0);
            for (int at = 0, lower = 0, upper = 0; at < scores.Count; at++)
            {
                for (; lower < others.scores.Count && others.scores.Span[lower] < scores.Span[at]; lower++)
                {
                    below += others.WeightAt(lower);
                }

                for (; upper < others.scores.Count && others.scores.Span[upper] <= scores.Span[at]; upper++)
                {
                    upTo += others.WeightAt(upper);
                }

                wins += WeightAt(at) * (below + upTo) / 2;
            }

            return wins / (own * theirs);
        }

        private double WeightAt(int at) => weights.Count == 0 ? 1 : weights.Span[at];

        // Returns the sum of the weights.
        private double Sort()
        {
            if (weights.Count == 0)
            {
                scores.Span.Sort();
            }
            else
            {
                scores.Span.Sort(weights.Span);
            }

            return Enumerable.Range(0, scores.Count).Sum(WeightAt);
        }
    }
}
