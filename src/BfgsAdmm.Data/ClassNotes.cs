using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data;

/// <summary>Says where a file's classes may not be those that its writer meant.</summary>
internal static class ClassNotes
{
    // With fewer, a class of one row is nothing unusual.
    private const int LeastRowsPerClass = 2;

    public static IEnumerable<string> Of(LabelCoding coding, LabelCensus labels, bool isPositiveGiven)
    {
        if (coding.Classes is null)
        {
            yield break;
        }

        if (labels.Seen.Where(seen => seen.Twin is not null).ToArray() is [{ Twin: { } twin } merged, .. var more])
        {
            yield return twin.Remark(
                $"took the label {PlainText.Quote(twin.Spelling)} for the same class as " +
                PlainText.Quote(merged.Spelling) +
                (more.Length > 0 ? $", and merged spellings in {more.Length} more" : "") +
                (labels.Column is null ? "." : $". To keep each spelling apart, pass --categorical {labels.Column}."));
        }

        if (LoneRow(labels) is SeenLabel lone)
        {
            yield return lone.Remark(
                $"this is the only row of the class {lone.Label}. If it is a header or a slip, remove or correct it.");
        }

        if (isPositiveGiven || coding.TwoClasses is not { } classes || labels.Seen is not [var first, var second])
        {
            yield break;
        }

        if (ClassLabels.Lead(first.Label, second.Label) == 0)
        {
            yield return $"Took {PlainText.Quote(classes.Positive)} as the positive class, as it sorts after " +
                $"{PlainText.Quote(classes.Negative)}. To choose, pass --positive.";
        }
        else if (coding.Loss == Loss.Logistic && first.Label.IsShare && second.Label.IsShare
            && classes is not ("0", "1"))
        {
            yield return $"Read the labels {PlainText.List(coding.Classes)} as two classes. If they are shares, " +
                "pass --shares.";
        }
    }

    /// <summary>A sentence to follow an error about the number of classes, or nothing.</summary>
    public static string AboutLoneRow(LabelCensus labels) => LoneRow(labels) is SeenLabel lone
        ? $" Only line {lone.Line} has the label {lone.Label}: if it is a header or a slip, remove or correct it."
        : "";

    private static SeenLabel? LoneRow(LabelCensus labels) =>
        labels.Seen.Count > 2 && labels.Rows > LeastRowsPerClass * labels.Seen.Count
            ? labels.Seen.FirstOrDefault(seen => seen.Rows == 1 && seen.Label.Loose.Word is not null)
            : null;
}
