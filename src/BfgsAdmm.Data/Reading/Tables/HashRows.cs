namespace BfgsAdmm.Data.Reading;

/// <summary>Tells a comment, or a row that was commented out, from a row whose first cell is such as "# 2".</summary>
/// <param name="sample">The first rows that do not start so.</param>
/// <param name="splitter">The table's.</param>
/// <param name="columns">Null for those that are left out.</param>
/// <param name="gaps">The table's.</param>
/// <param name="skipped">Notes what became of each line.</param>
internal sealed class HashRows(
    List<SampleRow> sample, CellSplitter splitter, ColumnTally?[] columns, GapMarks gaps, SkippedRows skipped)
{
    private readonly bool othersStartWithDigits = sample.Exists(row => StartsWithDigit(row[0]));

    public bool IsComment(ReadOnlySpan<byte> line, long lineNumber, bool followsData)
    {
        int width = columns.Length;
        bool isWide = splitter.Split(line) != CellSplitter.OpenQuote && width > 1 && splitter.Count >= width;
        bool fits = isWide && splitter.FilledCount(line) <= width && MayHoldText(0)
            && IsHashPartOf(splitter.Cell(line, 0));
        for (int column = 1; column < width && fits; column++)
        {
            ReadOnlySpan<byte> cell = splitter.Cell(line, column);
            fits = MayHoldText(column) || gaps.Match(cell) || CellNumbers.IsQuantity(cell);
        }

        if (fits)
        {
            skipped.HashRow(line, lineNumber);
        }
        else if (followsData || (isWide && CellNumbers.IsQuantity(splitter.Cell(line, width - 1))))
        {
            skipped.Comment(line, lineNumber);
        }

        return !fits;
    }

    private static bool StartsWithDigit(ReadOnlySpan<byte> cell) => cell is [>= (byte)'0' and <= (byte)'9', ..];

    private bool MayHoldText(int column) => columns[column] is null or { Kind: ColumnKind.Category or ColumnKind.Open };

    /// <summary>It is if it stands for "number", and the cell would not be like the others without it.</summary>
    private bool IsHashPartOf(ReadOnlySpan<byte> cell)
    {
        ReadOnlySpan<byte> rest = Tokens.Trim(cell[1..]);
        return !rest.IsEmpty
            && (sample.Count == 0 || rest.StartsWith("of "u8) || (StartsWithDigit(rest) && !othersStartWithDigits));
    }
}
