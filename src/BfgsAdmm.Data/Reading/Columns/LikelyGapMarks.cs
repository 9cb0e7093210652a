using System.Text;

namespace BfgsAdmm.Data.Reading;

/// <summary>Recognises words among a column's numbers that people write for a gap. It only ever gives advice.</summary>
internal static class LikelyGapMarks
{
    // Without their punctuation and spaces, so that a dash or a star leaves nothing.
    private static readonly string[] Words =
    [
        "", "x", "xx", "xxx", "m", "nd", "nr", "ns", "nk", "ka", "nv", "na", "nan", "nil", "null", "none", "miss",
        "missing", "unk", "unknown", "notavailable", "notapplicable", "nodata", "blank", "empty", "tbd", "refused",
    ];

    /// <summary>The column's words, if it has numbers too and every word is such a mark; otherwise none.</summary>
    public static IReadOnlyList<string> In(ColumnTally column, LabelCensus labels)
    {
        IReadOnlyList<string> cells = column.Levels?.Names ?? column.WordSpellings.Items;
        bool hasNumbers =
            column.Levels is null ? column.Count > 0 && !column.WordSpellings.IsFull : cells.Any(IsNumber);
        if (column is { Flag: ColumnTally.LabelFlag, Kind: ColumnKind.Category, Words.Count: > 0 })
        {
            (cells, hasNumbers) = ([.. cells, .. labels.Seen.Select(seen => seen.Label.Text)], true);
        }

        return hasNumbers && !column.IsDeclared && cells.All(cell => IsMark(cell) || IsNumber(cell))
            ? [.. cells.Where(cell => !IsNumber(cell)).Distinct()]
            : [];
    }

    private static bool IsNumber(string cell) => CellNumbers.IsQuantity(Encoding.UTF8.GetBytes(cell));

    // The flag's list cannot hold a comma, and takes "none" for no mark.
    private static bool IsMark(string cell) => cell != "none" && !cell.AsSpan().ContainsAny(",'\"")
        && PlainText.Shorten(cell) == cell
        && (Tokens.IsMissing(Encoding.UTF8.GetBytes(cell))
            || Words.Contains(string.Concat(cell.Where(char.IsLetterOrDigit)), StringComparer.OrdinalIgnoreCase));
}
