using System.Text;

namespace BfgsAdmm.Data.Reading;

/// <summary>What counts as a gap besides an empty cell: the usual marks in any case, or the user's own.</summary>
internal sealed class GapMarks
{
    private readonly byte[][]? own;
    private readonly double[] numbers;
    private readonly bool usualAmongNumbers;

    public GapMarks(ReadOptions options)
    {
        IReadOnlyList<string>? marks = options.MissingMarks ?? options.Model?.Notation.MissingMarks;
        own = marks?.SelectMany(mark => Spellings(mark.Trim())).ToArray();
        numbers = [.. from label in (marks ?? []).Select(Label.Parse) where label.Word is null select label.Number];

        // Whatever a model's marks are, NA among numbers can be nothing else.
        usualAmongNumbers = options.MissingMarks is null;
    }

    /// <summary>Whether a cell can be a number and yet a gap, such as -999.</summary>
    public bool HasNumbers => numbers.Length > 0;

    /// <summary>Python's None is a gap among numbers, but a level among words.</summary>
    public static bool IsNone(ReadOnlySpan<byte> cell) => Ascii.EqualsIgnoreCase(cell, "None"u8);

    public bool Match(double value) => numbers.Contains(value);

    public bool MatchAny(ReadOnlySpan<double> values) => HasNumbers && values.ContainsAny(numbers);

    /// <param name="cell">A cell of any column.</param>
    /// <param name="decimalMark">Null while it is unknown.</param>
    public bool Match(ReadOnlySpan<byte> cell, byte? decimalMark = null)
    {
        if (own is null)
        {
            return Tokens.IsMissing(cell);
        }

        foreach (byte[] mark in own)
        {
            if (cell.SequenceEqual(mark))
            {
                return true;
            }
        }

        return cell.IsEmpty || (HasNumbers && (decimalMark is byte known
            ? MatchNumber(cell, known)
            : MatchNumber(cell, (byte)'.') || MatchNumber(cell, (byte)',')));
    }

    public bool MatchAmongNumbers(ReadOnlySpan<byte> cell, byte? decimalMark) =>
        Match(cell, decimalMark)
        || (usualAmongNumbers && (IsNone(cell) || (own is not null && Tokens.IsMissing(cell))));

    /// <summary>Why the cell is no usable value, if it is a gap or not finite; otherwise null.</summary>
    public string? Describe(ReadOnlySpan<byte> cell) =>
        own is null ? Tokens.DescribeGap(cell)
        : Match(cell) ? Tokens.DescribeMissing(cell)
        : Tokens.IsMissing(cell) ? null
        : Tokens.DescribeGap(cell);

    // Cells are compared before they are decoded.
    private static IEnumerable<byte[]> Spellings(string mark)
    {
        yield return Encoding.UTF8.GetBytes(mark);
        if (!Ascii.IsValid(mark) && TextEncodings.Windows.GetBytes(mark) is var bytes
            && TextEncodings.Windows.GetString(bytes) == mark)
        {
            yield return bytes;
        }
    }

    private bool MatchNumber(ReadOnlySpan<byte> cell, byte decimalMark) =>
        NumberParser.TryParse(cell, decimalMark, out double value) && Match(value);
}
