using BfgsAdmm.Objectives;
using static System.FormattableString;

namespace BfgsAdmm.Fitting;

/// <summary>What the training labels mean, so that any other rows are read the same way.</summary>
/// <param name="Loss">The loss that they are for.</param>
/// <param name="Classes">The number of classes; 0 for numbers, counts and shares.</param>
/// <param name="Positive">Of two classes, the larger label.</param>
internal sealed record LabelMeaning(Loss Loss, int Classes, double Positive = 1)
{
    public bool AreShares => Loss.Labels == LabelKind.Shares;

    /// <summary>The scores that a row has.</summary>
    public int Outputs => Loss.Labels == LabelKind.ManyClasses ? Classes : 1;

    /// <summary>What messages call the classes, in order.</summary>
    public IReadOnlyList<string>? Names { get; init; }

    public static LabelMeaning Of(LabelSummary labels) => labels.PositiveLabel is double positive
        ? new(labels.Loss, 2, positive)
        : new(labels.Loss, labels.Outputs > 1 ? labels.Outputs : 0);

    /// <summary>From 0. Labels that are no classes all count as class 0.</summary>
    public int ClassOf(double label) =>
        Classes == 0 ? 0 : Loss.Labels == LabelKind.ManyClasses ? (int)label : label == Positive ? 1 : 0;

    /// <summary>The weight, over all processes, of each kind of label that a fit cannot do without.</summary>
    public double[] WeightsOfKinds(IReadOnlyList<Rows> shards, Communicator communicator)
    {
        double[] totals = new double[AreShares ? 2 : Math.Max(Classes, 1)];
        foreach (Rows rows in shards)
        {
            ReadOnlySpan<double> labels = rows.Labels.Span;
            for (int row = 0; row < labels.Length; row++)
            {
                double weight = rows.WeightOf(row), label = labels[row];
                if (weight > 0 && AreShares)
                {
                    (totals[0], totals[1]) = (totals[0] + (weight * (1 - label)), totals[1] + (weight * label));
                }
                else if (weight > 0 && (Loss.Labels != LabelKind.Counts || label > 0))
                {
                    totals[ClassOf(label)] += weight;
                }
            }
        }

        communicator.Sum(totals);
        return totals;
    }

    /// <summary>Words that follow "row".</summary>
    public string DescribeKind(int kind) =>
        Classes == 0 ? (AreShares && kind == 0 ? "with a label below 1" : "with a label above 0")
        : Names is not null ? $"of class {Names[kind]}"
        : Loss.Labels == LabelKind.ManyClasses ? $"of class {kind}"
        : $"of the {(kind == 1 ? "positive" : "negative")} class";

    /// <summary>Refuses rows, other than those of weight 0, whose labels the fit could not have had.</summary>
    public void Require(Rows rows)
    {
        double? negative = null;
        for (int row = 0; row < rows.Count; row++)
        {
            double label = rows.Labels.Span[row];
            string? needs = rows.WeightOf(row) == 0 ? null : Loss.Labels switch
            {
                LabelKind.Counts => Loss.NeedOf(label),
                LabelKind.ManyClasses when !(double.IsInteger(label) && label >= 0 && label < Classes) =>
                    $"class numbers from 0 to {Classes - 1}",
                LabelKind.Shares when label is < 0 or > 1 => "shares from 0 to 1",
                LabelKind.TwoClasses when label > Positive || (label < Positive && label != (negative ??= label)) =>
                    Invariant($"two classes, of which the larger is {Positive}"),
                _ => null,
            };
            if (needs is not null)
            {
                throw new BadInputException(
                    Invariant($"Row {row} of those to score has label {label}, but the model has {needs}."));
            }
        }
    }
}
