using System.Text;
using System.Text.RegularExpressions;

namespace BfgsAdmm.Data.Reading;

/// <summary>Tells a category from the other things that text columns hold.</summary>
internal static partial class TextColumns
{
    // Below these, few repeats say nothing: the table may just be short.
    private const int LeastIfAllDiffer = 6;
    private const int LeastLevels = 12;

    private const int LeastWordsOfFreeText = 4;
    private const string Month = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\\.?";

    /// <summary>
    /// Why the column should not become a category unless the user says so; null if nothing speaks against it.
    /// </summary>
    public static string? Doubt(ColumnTally column)
    {
        (List<string> levels, List<long> counts) = (column.Levels!.Names, column.Levels.Counts);
        bool Most(Func<int, bool> test) => 2 * Enumerable.Range(0, levels.Count).Count(test) > levels.Count;
        bool IsNumber(int code) => CellNumbers.IsNumber(Encoding.UTF8.GetBytes(levels[code]));
        string Example(Func<int, bool> test) => PlainText.Quote(levels[Enumerable.Range(0, levels.Count).First(test)]);
        bool IsDate(int code) => HasDigit(levels[code]) && DateOrTime().IsMatch(levels[code]);
        bool IsQuantity(int code) => HasDigit(levels[code]) && NumberAndUnit().IsMatch(levels[code]);
        bool IsRemark(int code) => counts[code] == 1 && levels[code].Count(' ') >= LeastWordsOfFreeText - 1;
        if (Most(IsDate))
        {
            return $"holds dates or times, such as {Example(IsDate)}";
        }

        long numbers = Enumerable.Range(0, levels.Count).Where(code => HasDigit(levels[code]) && IsNumber(code))
            .Sum(code => counts[code]);
        if (!column.IsTypedText && numbers > 0 && (2 * numbers >= column.Count || Most(IsNumber)))
        {
            string text =
                Enumerable.Range(0, levels.Count).All(IsNumber) ? "" : $", such as {Example(code => !IsNumber(code))}";
            return $"mixes numbers, such as {Example(IsNumber)}, with text{text}";
        }

        bool many = levels.Count >= LeastLevels;
        bool rarelyRepeats = column.Overflowed || (many && 2L * levels.Count > column.Count)
            || (levels.Count >= LeastIfAllDiffer && levels.Count == column.Count);
        return many && Most(IsQuantity) ? $"holds numbers with units, such as {Example(IsQuantity)}"
            : many && Most(IsRemark) ? $"looks like names or free text, such as {Example(IsRemark)}"
            : rarelyRepeats ? $"looks like IDs or names, such as {Example(_ => true)}: " +
                $"{(column.Overflowed ? "over " : "")}{levels.Count} different values in {column.Count} cells"
            : null;
    }

    private static bool HasDigit(string text) => text.AsSpan().ContainsAnyInRange('0', '9');

    [GeneratedRegex(
        @"^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d|\d{4})\b|\d{4}[-/](0[1-9]|1[0-2])$" +
        @"|\d\d?:\d\d\b|\d{8}T\d" +
        @"|([a-z]{3,9},? )?(\d\d?\.?[- ]?" + Month + @"[-, ]*\d{2,4}\b|" + Month + @"[- ](\d\d?,? )?\d{4}\b))",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex DateOrTime();

    [GeneratedRegex(@"^[-+]?\d[\d.,]*(\s[^\d\s]{1,8}|[^\d\sA-Z.,]{1,4}|[KMB]|°[CF])$", RegexOptions.ExplicitCapture)]
    private static partial Regex NumberAndUnit();
}
