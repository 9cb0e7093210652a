using System.Globalization;
using System.Text;

namespace BfgsAdmm.Data;

/// <summary>Makes text from a user's file safe to print: no terminal escapes, line breaks or direction overrides.</summary>
internal static class PlainText
{
    private const int ShortLength = 40;

    /// <summary>Replaces control characters by a space or a question mark, and drops invisible ones.</summary>
    public static string Clean(string text) => Shorten(text, int.MaxValue);

    /// <summary>Cleans the text and cuts it to <paramref name="length"/> characters and an ellipsis.</summary>
    public static string Shorten(string text, int length = ShortLength)
    {
        var plain = new StringBuilder();
        foreach (Rune rune in text.EnumerateRunes())
        {
            if (plain.Length >= length)
            {
                return plain.Append("...").ToString();
            }

            plain.Append(Rune.GetUnicodeCategory(rune) switch
            {
                UnicodeCategory.Format => "",
                UnicodeCategory.Control or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator => Rune.IsWhiteSpace(rune) ? " " : "?",
                _ => rune.ToString(),
            });
        }

        return plain.ToString();
    }

    public static string Quote(string text) => $"'{Shorten(text)}'";

    public static string Quote(ReadOnlySpan<byte> utf8) => Quote(Encoding.UTF8.GetString(utf8[..Math.Min(utf8.Length, 8 * ShortLength)]));

    /// <summary>Quotes the first few names and counts the rest.</summary>
    public static string List(IReadOnlyList<string> names) => Join(names, name => Quote(name));

    /// <summary>Lists the first few items and counts the rest.</summary>
    public static string Join(IReadOnlyList<string> items, Func<string, string>? show = null)
    {
        const int Shown = 8;
        string list = string.Join(", ", items.Take(Shown).Select(show ?? (item => item)));
        return items.Count > Shown ? $"{list} and {items.Count - Shown} more" : list;
    }

    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";
}
