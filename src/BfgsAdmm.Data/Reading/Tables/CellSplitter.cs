using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Reading;

/// <summary>Splits one table row into cells. Quotes may hold delimiters; double ones also line breaks.</summary>
/// <param name="delimiter">What separates the cells.</param>
/// <param name="width">The cells of a row, if known. Apostrophes that would leave fewer are no quotes.</param>
internal sealed class CellSplitter(byte delimiter, int width = 0)
{
    /// <summary>The delimiter that stands for any run of spaces and tabs.</summary>
    public const byte Whitespace = (byte)' ';

    public const int MaxColumns = 1 << 20;

    /// <summary>What <see cref="Split"/> returns when the text ends inside quotes.</summary>
    public const int OpenQuote = -1;

    private readonly GrowingArray<(int Start, int End)> cells = new();
    private readonly byte otherDelimiter = delimiter == Whitespace ? (byte)'\t' : delimiter;

    /// <summary>The number of cells; one more than <see cref="MaxColumns"/> stands for any excess.</summary>
    public int Count => cells.Count;

    /// <summary>The number of lines that the row spans.</summary>
    public int Lines { get; private set; }

    /// <summary>Whether single quotes held a delimiter.</summary>
    public bool JoinedByApostrophes { get; private set; }

    public bool IsQuoted(ReadOnlySpan<byte> text, int column) =>
        cells.Span[column].Start is int start and > 0 && text[start - 1] is (byte)'"' or (byte)'\'';

    public ReadOnlySpan<byte> Cell(ReadOnlySpan<byte> text, int column)
    {
        (int start, int end) = cells.Span[column];
        return Tokens.Trim(text[start..end]);
    }

    /// <summary>The number of cells up to the last one that is not empty.</summary>
    public int FilledCount(ReadOnlySpan<byte> text)
    {
        int count = Count;
        while (count > 0 && Cell(text, count - 1).IsEmpty)
        {
            count--;
        }

        return count;
    }

    /// <summary>Splits the first row of the text and returns its length, with the line ending.</summary>
    public int Split(ReadOnlySpan<byte> text)
    {
        int length = SplitCells(text, (byte)'\'');
        return JoinedByApostrophes && length != OpenQuote && Count < width ? SplitCells(text, (byte)'"') : length;
    }

    private int SplitCells(ReadOnlySpan<byte> text, byte otherQuote)
    {
        cells.Truncate(0);
        (Lines, JoinedByApostrophes) = (1, false);
        for (int at = 0; ; at++)
        {
            int start = at = SkipPadding(text, at);
            if (delimiter == Whitespace && text[at] is (byte)'\n' or (byte)'\r')
            {
                return LineBuffer.NextLine(text, at);
            }

            if ((text[at] != '"' && text[at] != otherQuote) || (at = SplitQuoted(text, start)) == start)
            {
                while (!EndsCell(text[at]))
                {
                    at++;
                }

                cells.Add((start, at));
            }
            else if (at == OpenQuote)
            {
                return OpenQuote;
            }

            if (text[at] is (byte)'\n' or (byte)'\r' || cells.Count > MaxColumns)
            {
                return LineBuffer.NextLine(text, at);
            }
        }
    }

    private bool EndsCell(byte b) => b == delimiter || b == otherDelimiter || b is (byte)'\n' or (byte)'\r';

    private int SkipPadding(ReadOnlySpan<byte> text, int at)
    {
        while (text[at] == ' ' || (text[at] == '\t' && delimiter != '\t'))
        {
            at++;
        }

        return at;
    }

    /// <summary>
    /// Returns where the cell ends, or <paramref name="open"/> if the quote is just part of the text.
    /// </summary>
    private int SplitQuoted(ReadOnlySpan<byte> text, int open)
    {
        // An apostrophe often opens nothing, so it must close on its own line.
        (byte quote, int close) = (text[open], open - 1);
        do
        {
            ReadOnlySpan<byte> rest = text[(close + 2)..];
            int offset = quote == '"' ? rest.IndexOf(quote) : rest.IndexOfAny(quote, (byte)'\n', (byte)'\r');
            if (offset < 0 || rest[offset] != quote)
            {
                return quote == '"' ? OpenQuote : open;
            }

            close += 2 + offset;
        }
        while (text[close + 1] == quote);

        int end = delimiter == Whitespace ? close + 1 : SkipPadding(text, close + 1);
        if (!EndsCell(text[end]))
        {
            return open;
        }

        ReadOnlySpan<byte> inside = text[open..close];
        Lines += Math.Max(inside.Count((byte)'\n'), inside.Count((byte)'\r'));
        JoinedByApostrophes |= quote == '\'' && inside.ContainsAny(delimiter, otherDelimiter);
        cells.Add((open + 1, close));
        return end;
    }
}
