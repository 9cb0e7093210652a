using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data;

/// <summary>
/// The two labels of a classification problem. Numbers compare as numbers, and words without regard to case.
/// </summary>
/// <param name="Negative">The label of class 0.</param>
/// <param name="Positive">The label of class 1.</param>
public sealed record ClassLabels(string Negative, string Positive)
{
    private static readonly string[] PositiveWords =
        ["yes", "y", "true", "t", "positive", "pos", "+", "on", "ja", "oui", "si", "sí", "wahr", "vrai"];
    private static readonly string[] NegativeWords =
        ["no", "n", "false", "f", "negative", "neg", "-", "off", "nein", "non", "falsch", "faux", "none"];

    /// <summary>Finds the two classes of a data set.</summary>
    /// <param name="data">The rows.</param>
    /// <param name="positive">
    /// The positive label. By default the larger number, a word such as yes or true, or the later word in ordinal
    /// order.
    /// </param>
    /// <exception cref="BadInputException">
    /// There are not exactly two classes, or <paramref name="positive"/> is neither.
    /// </exception>
    public static ClassLabels Find(DataSet data, string? positive = null) => Find([data], positive);

    /// <summary>Finds the two classes of several data sets, each of which may hold only one.</summary>
    /// <param name="shards">The data sets.</param>
    /// <param name="positive">
    /// The positive label. By default the larger number, a word such as yes or true, or the later word in ordinal
    /// order.
    /// </param>
    /// <exception cref="BadInputException">
    /// There are not exactly two classes, or <paramref name="positive"/> is neither.
    /// </exception>
    public static ClassLabels Find(IEnumerable<DataSet> shards, string? positive = null)
    {
        ArgumentNullException.ThrowIfNull(shards);
        return Choose(shards.Aggregate(LabelCensus.Empty, (all, shard) => all.Plus(shard.Census)), positive);
    }

    internal static ClassLabels Choose(LabelCensus labels, string? positive = null)
    {
        labels.RequireTwo();
        IReadOnlyList<SeenLabel> seen = labels.Seen;
        if (seen.Count > 2)
        {
            throw seen[2].Error(
                $"the label {seen[2].Label} is a third class, after {seen[0].Label} and {seen[1].Label}. For more " +
                "than two, use --loss multinomial. Or else check the label column (--label), " +
                $"or use a regression loss.{ClassNotes.AboutLoneRow(labels)}");
        }

        (Label first, Label second) = (seen[0].Label, seen[1].Label);
        bool firstIsPositive = Outranks(first, second);
        if (positive is not null)
        {
            string[] chosen = [positive.Trim()];
            firstIsPositive = first.PlaceAmong(chosen) == 0 && second.Text != chosen[0];
            if (!firstIsPositive && second.PlaceAmong(chosen) < 0)
            {
                throw new BadInputException(
                    $"--positive is {PlainText.Quote(positive)}, but the labels are {first} and {second}.");
            }
        }

        return firstIsPositive ? new(second.Text, first.Text) : new(first.Text, second.Text);
    }

    /// <summary>Above 0 if size or meaning makes the first label the positive one; 0 if neither tells.</summary>
    internal static int Lead(Label a, Label b) => (a.Loose, b.Loose) is ({ Word: null } first, { Word: null } second)
        ? first.Number.CompareTo(second.Number)
        : Polarity(a.Text, b.Text) - Polarity(b.Text, a.Text);

    private static bool Outranks(Label a, Label b) =>
        (Lead(a, b) is int lead and not 0 ? lead
            : string.Compare(a.Text, b.Text, StringComparison.OrdinalIgnoreCase) is int order and not 0 ? order
            : string.CompareOrdinal(a.Text, b.Text)) > 0;

    private static int Polarity(string word, string other)
    {
        if (PositiveWords.Contains(word, StringComparer.OrdinalIgnoreCase))
        {
            return 1;
        }

        bool negatesOther = word.EndsWith(other, StringComparison.OrdinalIgnoreCase)
            && word[..^other.Length].TrimEnd(' ', '-', '_').ToUpperInvariant() is "NO" or "NON" or "NOT";
        return negatesOther || NegativeWords.Contains(word, StringComparer.OrdinalIgnoreCase) ? -1 : 0;
    }
}
