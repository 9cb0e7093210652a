using System.Text;

namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Recognises a second row of names above columns of text, as survey tools write, which has the shape of data.
/// </summary>
internal static class SecondHeader
{
    private const int LeastRows = 6;

    /// <summary>
    /// A rare level is ordinary. Two in the first row are not, if it also lacks what every other row has, or says one
    /// word in both.
    /// </summary>
    public static bool Is(SampleRow row, List<SampleRow> below, ModelColumns? model)
    {
        if (row.Numbers + row.Gaps > 0 || below.Count < LeastRows)
        {
            return false;
        }

        int[] words = [.. Enumerable.Range(0, row.Width).Where(column => row.Kind(column) == CellKind.Text)];
        int[] categories = Array.FindAll(words, column => FirstRow.HasFewValues(below, column));
        bool IsAlwaysFilled(int column) => below.TrueForAll(other => !other[column].IsEmpty);
        bool IsKnown(string word) =>
            model?.Inputs?.Any(input => input.Reference == word || input.Levels.Contains(word)) == true;
        return categories.Length >= 2
            && !words.Any(column => FirstRow.Recurs(row, below, column)
                || IsKnown(Encoding.UTF8.GetString(row[column])))
            && (categories.DistinctBy(column => Convert.ToHexString(row[column])).Count() < categories.Length
                || Enumerable.Range(0, below[0].Width).Any(column => row[column].IsEmpty && IsAlwaysFilled(column)));
    }
}
