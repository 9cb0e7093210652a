using System.Text;

namespace BfgsAdmm.Data.Reading;

/// <summary>Recognises lines among the data that may be none, and notes what became of them.</summary>
internal sealed class SkippedRows(Source source)
{
    private static readonly string[] Totals =
    [
        "total", "totals", "sum", "subtotal", "grand total",
        "summe", "gesamt", "insgesamt", "totale", "totaal", "somme",
    ];

    // These are common levels too, so they count only at the end of the table.
    private static readonly string[] Averages = ["mean", "average", "median", "overall"];

    private readonly List<Remark> remarks = [];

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

    public void Comment(ReadOnlySpan<byte> row, long line) =>
        Add("skipped {} among the data", "comment line", row, line);

    public void HashRow(ReadOnlySpan<byte> row, long line) => Add("read as data {} that a # starts", "row", row, line);

    public void EmptyRow(ReadOnlySpan<byte> row, long line) => Add("skipped {} of empty cells", "row", row, line);

    public void LastTotals(ReadOnlySpan<byte> row, long line) =>
        Add("left out {} of totals at the end", "row", row, line);

    public void KeptTotals(ReadOnlySpan<byte> row, long line) =>
        Add("read as data {} that may hold totals", "row", row, line);

    public void WriteNotes()
    {
        foreach (Remark remark in remarks)
        {
            string sentence =
                remark.Sentence.Replace("{}", PlainText.Count(remark.Count, remark.Noun), StringComparison.Ordinal);
            source.Note($"{sentence} ({(remark.Count > 1 ? "the first is " : "")}{remark.First}).");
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

    private void Add(string sentence, string noun, ReadOnlySpan<byte> row, long line)
    {
        if (remarks.Find(known => known.Sentence == sentence) is Remark remark)
        {
            remark.Count++;
        }
        else
        {
            remarks.Add(new Remark(sentence, noun, $"line {line}, {PlainText.Quote(row[..row.IndexOfAny("\r\n"u8)])}"));
        }
    }

    private sealed record Remark(string Sentence, string Noun, string First)
    {
        public long Count { get; set; } = 1;
    }
}
