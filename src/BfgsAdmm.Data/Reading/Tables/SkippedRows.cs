using System.Text;

namespace BfgsAdmm.Data.Reading;

/// <summary>Recognises lines among the data that may be none, and notes what became of them.</summary>
internal sealed class SkippedRows(Source source)
{
    private static readonly string[] Totals =
        ["total", "totals", "sum", "subtotal", "grand total", "summe", "gesamt", "insgesamt", "totale", "totaal", "somme"];

    // These are common levels too, so they count only at the end of the table.
    private static readonly string[] Averages = ["mean", "average", "median", "overall"];

    private readonly Dictionary<(string Before, string Noun, string After), Finding> remarks = [];

    /// <summary>The word, if the cell is one that starts a row of totals or averages.</summary>
    public static string? SummaryWord(ReadOnlySpan<byte> cell)
    {
        if (cell.IsEmpty || !char.IsAsciiLetter((char)cell[0]) || char.IsAsciiDigit((char)cell[^1]))
        {
            return null;
        }

        cell = cell.TrimEnd((byte)':');
        return Find(cell, Totals) ?? Find(cell, Averages)
            ?? (cell.IndexOf(" ("u8) is int end and > 0 ? Find(cell[..end], Totals) : null);
    }

    public static bool IsTotal(string word) => Totals.Contains(word);

    public void Comment(ReadOnlySpan<byte> row, long line) => Add(("skipped ", "comment line", " among the data"), row, line);

    public void HashRow(ReadOnlySpan<byte> row, long line) => Add(("read as data ", "row", " that a # starts"), row, line);

    public void EmptyRow(ReadOnlySpan<byte> row, long line) => Add(("skipped ", "row", " of empty cells"), row, line);

    public void LastTotals(ReadOnlySpan<byte> row, long line) => Add(("left out ", "row", " of totals at the end"), row, line);

    public void KeptTotals(ReadOnlySpan<byte> row, long line) => Add(("read as data ", "row", " that may hold totals"), row, line);

    public void WriteNotes()
    {
        foreach (((string before, string noun, string after), Finding first) in remarks)
        {
            string from = first.Count > 1 ? "the first is " : "";
            source.Note($"{before}{PlainText.Count(first.Count, noun)}{after} ({from}line {first.Line}, {first.Cause}).");
        }
    }

    private static string? Find(ReadOnlySpan<byte> cell, string[] words)
    {
        foreach (string word in words)
        {
            if (word.Length == cell.Length && Ascii.EqualsIgnoreCase(cell, word))
            {
                return word;
            }
        }

        return null;
    }

    private void Add((string, string, string) remark, ReadOnlySpan<byte> row, long line) =>
        remarks[remark] = remarks.TryGetValue(remark, out Finding known)
            ? known with { Count = known.Count + 1 }
            : new Finding(1, source.Name, line, PlainText.Quote(row[..row.IndexOfAny("\r\n"u8)]));
}
