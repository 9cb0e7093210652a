using BfgsAdmm.Data.Reading;
using BfgsAdmm.Fitting;

namespace BfgsAdmm.Data;

/// <summary>How a file's labels become the numbers that a loss takes.</summary>
/// <param name="Loss">The loss.</param>
/// <param name="Classes">The label of each class in order, the negative before the positive; null for numbers.</param>
internal sealed record LabelCoding(Loss Loss, IReadOnlyList<string>? Classes)
{
    // Up to this many classes may each have as few rows as they like.
    public const int FewClasses = 20;

    public bool AreShares => Loss == Loss.Logistic && Classes is null;

    public ClassLabels? TwoClasses =>
        Loss.Labels == LabelKind.TwoClasses && Classes is [string negative, string positive]
            ? new(negative, positive)
            : null;

    public LabelMeaning Meaning => new(AreShares ? Loss.LogisticOfShares : Loss, Classes?.Count ?? 0);

    public static LabelCoding Of(Loss loss, ClassLabels classes) => new(loss, [classes.Negative, classes.Positive]);

    /// <param name="loss">The loss.</param>
    /// <param name="labels">Those of all shards.</param>
    /// <param name="positive">The positive class, if the user named it.</param>
    /// <param name="shares">Whether the user said that the labels are shares.</param>
    public static LabelCoding Find(Loss loss, LabelCensus labels, string? positive = null, bool shares = false)
    {
        shares |= loss == Loss.Logistic && labels.Seen.Count > 2 && labels.Seen.All(seen => seen.Label.IsShare);
        if (loss.Labels == LabelKind.TwoClasses && !shares)
        {
            return Of(loss, ClassLabels.Choose(labels, positive));
        }

        return positive is null ? new(loss, loss.Labels == LabelKind.ManyClasses ? ManyClasses(labels) : null)
            : throw new BadInputException("--positive names one of two classes, but " + (
                shares ? "the labels are shares."
                : loss.Labels == LabelKind.ManyClasses ? $"the {loss} loss treats all classes alike."
                : $"the {loss} loss has no classes."));
    }

    /// <exception cref="BadInputException">A row that has weight has a label that the loss cannot take.</exception>
    public Rows Apply(DataSet data)
    {
        if (Classes is not null)
        {
            return data.ToClassRows(Classes);
        }

        Rows rows = data.ToRows();
        for (int row = 0; row < rows.Count && Loss.Labels != LabelKind.Numbers; row++)
        {
            double label = rows.Labels.Span[row];
            if (rows.WeightOf(row) > 0 && (AreShares ? label is < 0 or > 1 : Loss.NeedOf(label) is not null))
            {
                string fault = label < 0 ? "negative" : "0";
                throw data.Source.Error(data.LineOf(row), AreShares
                    ? $"the label is {new Label(label)}, but a share must lie from 0 to 1."
                    : $"the label is {fault}, and the {Loss} loss needs {Loss.NeedOf(label)}.");
            }
        }

        return rows;
    }

    // Sorted, so that the order of the rows and shards does not matter.
    private static string[] ManyClasses(LabelCensus labels)
    {
        const string Advice = "Check the label column (--label), or use a regression loss.";
        labels.RequireTwo();
        IReadOnlyList<SeenLabel> seen = labels.Seen;
        if (seen.Count > SeenLabel.MostClasses)
        {
            throw seen[^1].Error(
                $"with the label {seen[^1].Label} there are over {SeenLabel.MostClasses} classes. {Advice}");
        }

        return seen.Count > FewClasses && 2 * seen.Count > labels.Rows
            ? throw new Source(seen[0].File).Error(
                $"{labels.Rows} rows have {seen.Count} different labels, which is too many to be classes. {Advice}")
            :
            [
                .. seen.Select(each => each.Label).OrderBy(label => label.Loose.Word, StringComparer.OrdinalIgnoreCase)
                    .ThenBy(label => label.Loose.Number).ThenBy(label => label.Text, StringComparer.Ordinal)
                    .Select(label => label.Text),
            ];
    }
}
