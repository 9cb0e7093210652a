using System.Globalization;
using System.Text;

namespace BfgsAdmm.Data;

/// <summary>
/// Makes text from a user's file safe to print: no terminal escapes, line breaks or direction overrides.
/// </summary>
internal static class PlainText
{
    private const int ShortLength = 40;
    private const int LongLength = 200;
    private const string Ellipsis = "...";

    /// <summary>Replaces control characters by a space or a question mark, and drops invisible ones.</summary>
    public static string Clean(string text)
    {
        var plain = new StringBuilder();
        foreach (Rune rune in text.EnumerateRunes())
        {
            plain.Append(Rune.GetUnicodeCategory(rune) switch
            {
                UnicodeCategory.Format => "",
                UnicodeCategory.Control or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator =>
                    Rune.IsWhiteSpace(rune) ? " " : "?",
                _ => rune.ToString(),
            });
        }

        return plain.ToString();
    }

    /// <summary>
    /// Cleans the text and keeps <paramref name="length"/> characters of its two ends, where names mostly differ.
    /// </summary>
    public static string Shorten(string text, int length = ShortLength)
    {
        string plain = Clean(text);
        if (plain.Length <= length + Ellipsis.Length)
        {
            return plain;
        }

        int tail = plain.Length - (length / 2);
        return Start(plain, length - (length / 2)) + plain[(char.IsLowSurrogate(plain[tail]) ? tail + 1 : tail)..];
    }

    /// <summary>Shortens names that are shown together, but no further than leaves each one its own.</summary>
    public static string[] ShortenApart(IReadOnlyList<string> names, int length = ShortLength)
    {
        string[] shown = [.. names.Select(name => Shorten(name, length))];
        for (bool areAlike = true; areAlike; length *= 2)
        {
            int[] alike =
            [
                .. Enumerable.Range(0, shown.Length).GroupBy(place => shown[place])
                    .Where(same => same.DistinctBy(place => names[place]).Skip(1).Any()).SelectMany(same => same),
            ];
            foreach (int place in alike)
            {
                shown[place] = length < LongLength ? Shorten(names[place], 2 * length) : $"{shown[place]} #{place + 1}";
            }

            areAlike = alike.Length > 0 && length < LongLength;
        }

        return shown;
    }

    /// <summary>A name is quoted whole within reason, as nothing here knows which others it resembles.</summary>
    public static string Quote(string text) => $"'{Shorten(text, LongLength / 2)}'";

    /// <summary>Quotes the start of a cell or a row.</summary>
    public static string Quote(ReadOnlySpan<byte> utf8)
    {
        string plain = Clean(Encoding.UTF8.GetString(utf8[..Math.Min(utf8.Length, 8 * ShortLength)]));
        return $"'{(plain.Length > ShortLength ? Start(plain, ShortLength) : plain)}'";
    }

    /// <summary>Quotes the first few names and counts the rest.</summary>
    public static string List(IReadOnlyList<string> names) => Join(ShortenApart(names), name => $"'{name}'");

    /// <summary>Lists the first few items and counts the rest.</summary>
    public static string Join(IReadOnlyList<string> items, Func<string, string>? show = null)
    {
        const int Shown = 8;
        string list = string.Join(", ", items.Take(Shown).Select(show ?? (item => item)));
        return items.Count > Shown ? $"{list} and {items.Count - Shown} more" : list;
    }

    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    private static string Start(string plain, int length) =>
        plain[..(char.IsLowSurrogate(plain[length]) ? length - 1 : length)] + Ellipsis;
}
