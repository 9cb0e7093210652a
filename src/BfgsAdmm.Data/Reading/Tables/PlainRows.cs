namespace BfgsAdmm.Data.Reading;

/// <summary>Parses a row of bare numbers in one pass, without splitting it first. Any other row is declined.</summary>
internal sealed class PlainRows(int width, int labelColumn, byte delimiter, CellNumbers numbers)
{
    // A table whose rows are mostly declined would be scanned twice.
    private const int FreeTries = 64;

    private readonly double[] values = new double[width];
    private long credit = FreeTries;

    public bool IsWorthTrying => credit > 0;

    public ReadOnlySpan<double> Values => values;

    /// <summary>Where the label stood in the row.</summary>
    public Range LabelCell { get; private set; }

    /// <summary>The length of the first row with its line ending, or 0 if it is not that many bare numbers.</summary>
    public int Parse(ReadOnlySpan<byte> lines)
    {
        int length = Scan(lines);
        credit += length > 0 ? 1 : -1;
        return length;
    }

    private int Scan(ReadOnlySpan<byte> lines)
    {
        // A digit never follows a run of digits, so while the mark is unknown only whole numbers pass.
        byte separator = delimiter, mark = numbers.Mark is byte known && known != separator ? known : (byte)'0';
        Span<double> row = values;
        for (int column = 0, at = 0; ; at++)
        {
            while (lines[at] == ' ')
            {
                at++;
            }

            int start = at;
            if ((at = NumberParser.Scan(lines, at, mark, out row[column])) < 0)
            {
                return 0;
            }

            if (column == labelColumn)
            {
                LabelCell = start..at;
            }

            if (++column == row.Length)
            {
                return lines[at] is (byte)'\n' or (byte)'\r' ? LineBuffer.NextLine(lines, at) : 0;
            }

            if (lines[at] != separator)
            {
                return 0;
            }
        }
    }
}
