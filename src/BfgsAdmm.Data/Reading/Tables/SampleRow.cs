using System.Globalization;

namespace BfgsAdmm.Data.Reading;

internal enum CellKind
{
    Empty,
    Number,

    /// <summary>A marker such as NA or NaN: data, though unusable.</summary>
    Gap,
    Text,
}

/// <summary>
/// One of the first rows of a table, from which its layout is detected. Empty cells at its end are dropped.
/// </summary>
internal sealed class SampleRow
{
    private const int MostRows = 200;
    private const int LeastRows = 8;
    private const int MostCells = 20_000;

    private readonly byte[][] cells;
    private readonly CellKind[] kinds;
    private readonly bool[] signed;
    private readonly bool isJoinedByApostrophes;

    private SampleRow(ReadOnlySpan<byte> text, CellSplitter splitter, GapMarks gaps, int offset, int linesBefore)
    {
        int width = splitter.FilledCount(text);
        (cells, kinds, signed) = (new byte[width][], new CellKind[width], new bool[width]);
        for (int column = 0; column < width; column++)
        {
            cells[column] = splitter.Cell(text, column).ToArray();
            kinds[column] = KindOf(cells[column], gaps);
            signed[column] =
                kinds[column] == CellKind.Text && cells[column][^1] != ',' && CellNumbers.IsQuantity(cells[column]);
            kinds[column] = signed[column] ? CellKind.Number : kinds[column];
            Numbers += kinds[column] == CellKind.Number ? 1 : 0;
            Gaps += kinds[column] == CellKind.Gap ? 1 : 0;
            Texts += kinds[column] == CellKind.Text ? 1 : 0;
            HasBareNumber |= kinds[column] == CellKind.Number && !splitter.IsQuoted(text, column);
        }

        (StartsQuoted, isJoinedByApostrophes) = (width > 0 && splitter.IsQuoted(text, 0), splitter.JoinedByApostrophes);
        (Offset, LinesBefore, Cells, IsComment) = (offset, linesBefore, splitter.Count, IsCommentLine(text));
        Quoted = width == 0 ? "" : PlainText.Quote(text[..text.IndexOfAny("\r\n"u8)]);
    }

    public int Width => cells.Length;

    public int Numbers { get; }

    public int Gaps { get; }

    public int Texts { get; }

    public int Offset { get; }

    public int LinesBefore { get; }

    /// <summary>The width with the empty cells at its end.</summary>
    public int Cells { get; }

    public bool IsComment { get; }

    public bool StartsQuoted { get; }

    /// <summary>Whether some number has no quotes.</summary>
    public bool HasBareNumber { get; }

    /// <summary>The start of the row, for messages.</summary>
    public string Quoted { get; }

    public ReadOnlySpan<byte> this[int column] => column < Width ? cells[column] : [];

    /// <summary>A bare # is not enough: it also starts spreadsheet errors, identifiers and a column's name.</summary>
    public static bool IsCommentLine(ReadOnlySpan<byte> line) =>
        line is [(byte)'#', (byte)' ' or (byte)'\r' or (byte)'\n', ..];

    /// <summary>The first rows that are not blank.</summary>
    public static List<SampleRow> Take(
        ReadOnlySpan<byte> head, byte delimiter, GapMarks gaps, out int bytes, out int lines)
    {
        List<SampleRow> rows = Take(head, new CellSplitter(delimiter), gaps, out bytes, out lines);
        if (!rows.Exists(row => row.isJoinedByApostrophes))
        {
            return rows;
        }

        // The other rows show whether those were quotes.
        int width = rows.Where(row => !row.isJoinedByApostrophes && !row.IsComment).CountBy(row => row.Cells)
            .DefaultIfEmpty().MaxBy(each => (each.Value, each.Key)).Key;
        return Take(head, new CellSplitter(delimiter, width), gaps, out bytes, out lines);
    }

    private static List<SampleRow> Take(
        ReadOnlySpan<byte> head, CellSplitter splitter, GapMarks gaps, out int bytes, out int lines)
    {
        var rows = new List<SampleRow>();
        (int at, lines, int counted, int cellCount) = (0, 0, 0, 0);
        while (at < head.Length && counted < MostRows && (counted < LeastRows || cellCount < MostCells)
            && cellCount <= 4 * CellSplitter.MaxColumns)
        {
            // A quote in a comment opens nothing.
            ReadOnlySpan<byte> text = IsCommentLine(head[at..]) ? head[at..LineBuffer.NextLine(head, at)] : head[at..];
            int length = splitter.Split(text);
            if (length == CellSplitter.OpenQuote && !IsCommentLine(text))
            {
                break;
            }

            if (length != CellSplitter.OpenQuote
                && new SampleRow(text, splitter, gaps, at, lines) is { Width: > 0 } row)
            {
                rows.Add(row);
                counted += row.IsComment ? 0 : 1;
                cellCount += row.Width;
            }

            at += length == CellSplitter.OpenQuote ? text.Length : length;
            lines += splitter.Lines;
        }

        bytes = at;
        return rows;
    }

    public CellKind Kind(int column) => column < Width ? kinds[column] : CellKind.Empty;

    /// <summary>Whether the cell is a number with a percent or currency sign.</summary>
    public bool IsSigned(int column) => column < Width && signed[column];

    /// <summary>A plain number under either decimal mark, or else NaN.</summary>
    public double Value(int column) =>
        NumberParser.TryParse(this[column], (byte)'.', out double value)
            || NumberParser.TryParse(this[column], (byte)',', out value)
            ? value
            : double.NaN;

    public long? WholeNumber(int column) =>
        long.TryParse(this[column], NumberStyles.None, CultureInfo.InvariantCulture, out long number) ? number : null;

    // A final comma is a delimiter that was missed, as in "85, 0.5" split at spaces, and no decimal mark.
    private static CellKind KindOf(ReadOnlySpan<byte> cell, GapMarks gaps) =>
        cell.IsEmpty ? CellKind.Empty
        : gaps.HasNumbers && gaps.Match(cell) ? CellKind.Gap
        : cell[^1] != ',' && CellNumbers.IsNumber(cell) ? CellKind.Number
        : gaps.Describe(cell) is null ? CellKind.Text
        : CellKind.Gap;
}
