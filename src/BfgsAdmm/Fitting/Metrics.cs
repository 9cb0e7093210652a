using BfgsAdmm.Fitting;
using BfgsAdmm.Numerics;

namespace BfgsAdmm;

/// <summary>
/// How well a model fits labelled rows, with the rows' weights. A figure that does not apply is null, and one that is
/// not defined, like the AUC of one class, is NaN.
/// </summary>
public sealed class Metrics
{
    private readonly Rows rows;
    private readonly int[] weighed;

    internal Metrics(LinearModel model, LabelMeaning meaning, Rows rows, double[] scores)
    {
        meaning.Require(rows);
        (this.rows, weighed) = (rows, [.. Enumerable.Range(0, rows.Count).Where(row => rows.WeightOf(row) > 0)]);
        int outputs = model.Outputs;
        using (var arena = new Arena())
        {
            var labels = new ScoredLabels(arena, meaning, weighed.Length);
            Array.ForEach(weighed, row => labels.Add(Label(row), Weight(row)));
            IEnumerable<double> OfOutput(int output) => weighed.Select(row => scores[(row * outputs) + output]);
            double excess = labels.ExcessLoss([.. Enumerable.Range(0, outputs).SelectMany(OfOutput)]);
            MeanLoss = (excess + labels.LeastLoss) / labels.TotalWeight;
        }

        if (meaning.Classes > 0)
        {
            int Actual(int row) => meaning.ClassOf(Label(row));
            int Predicted(int row) => LinearModel.ClassOf(scores.AsSpan(row * outputs, outputs));
            double[] confusion = new double[meaning.Classes * meaning.Classes];
            Array.ForEach(weighed, row => confusion[(Actual(row) * meaning.Classes) + Predicted(row)] += Weight(row));
            (Confusion, Accuracy) = (confusion, Mean(row => Actual(row) == Predicted(row) ? 1 : 0));
            Auc = outputs == 1 ? AreaUnderCurve(scores, Actual) : null;
            return;
        }

        double[] expected = model.Expectations(scores);
        double Error(int row) => expected[row] - Label(row);
        double meanLabel = Mean(Label), squares = Mean(row => Error(row) * Error(row));
        double variance = Mean(row => (Label(row) - meanLabel) * (Label(row) - meanLabel));
        (Rmse, Mae) = (Math.Sqrt(squares), Mean(row => Math.Abs(Error(row))));
        R2 = variance > 0 ? 1 - (squares / variance) : double.NaN;
    }

    /// <summary>The mean of the model's own loss.</summary>
    public double MeanLoss { get; }

    /// <summary>For classes: the share of rows that get their own.</summary>
    public double? Accuracy { get; }

    /// <summary>For two classes: the chance that a positive row scores above a negative one. Ties count half.</summary>
    public double? Auc { get; }

    /// <summary>
    /// For K classes: the weight of the rows of class i that get class j, at i·K + j. Of two, the negative is first.
    /// </summary>
    public ReadOnlyMemory<double> Confusion { get; }

    /// <summary>For other labels: the root mean squared error of the predictions.</summary>
    public double? Rmse { get; }

    /// <summary>For other labels: the mean absolute error.</summary>
    public double? Mae { get; }

    /// <summary>For other labels: the share of their variance that is explained.</summary>
    public double? R2 { get; }

    private double Label(int row) => rows.Labels.Span[row];

    private double Weight(int row) => rows.WeightOf(row);

    private double Mean(Func<int, double> value) => weighed.Sum(row => Weight(row) * value(row)) / weighed.Sum(Weight);

    private double AreaUnderCurve(double[] scores, Func<int, int> classOf)
    {
        int[] order = [.. weighed];
        double[] sorted = Array.ConvertAll(order, row => scores[row]);
        Array.Sort(sorted, order);
        double negatives = 0, positives = 0, wins = 0;
        for (int first = 0, end = 0; first < order.Length; first = end)
        {
            double tiedPositives = 0, tiedNegatives = 0;
            for (; end < order.Length && sorted[end].Equals(sorted[first]); end++)
            {
                tiedPositives += classOf(order[end]) * Weight(order[end]);
                tiedNegatives += (1 - classOf(order[end])) * Weight(order[end]);
            }

            wins += tiedPositives * (negatives + (tiedNegatives / 2));
            (negatives, positives) = (negatives + tiedNegatives, positives + tiedPositives);
        }

        return wins / (positives * negatives);
    }
}
