using System.Runtime.CompilerServices;

namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Reads a table's numbers under one decimal mark, which the user states or a cell such as 0,5 proves.
/// A cell such as 1,234 proves nothing, since its comma may group thousands. A model's mark settles such cells.
/// </summary>
internal sealed class CellNumbers(bool? decimalComma, byte delimiter, bool? trainingComma = null)
{
    private const byte Point = (byte)'.';
    private const byte Comma = (byte)',';
    private const int LongestGrouped = 64;

    private readonly byte? trainingMark = MarkOf(trainingComma);
    private byte? mark = MarkOf(decimalComma);
    private bool isMarkAssumed;
    private bool pointsGroup;
    private bool otherMarkGroups = decimalComma is not null;

    /// <summary>Null until a cell or the user has settled it.</summary>
    public byte? Mark => mark;

    public Notation Notation => new(mark is null ? null : mark == Comma, pointsGroup);

    /// <summary>A note about the first cell that only the model's mark could settle.</summary>
    public string? Assumption { get; private set; }

    /// <summary>Whether the cell is a number under either decimal mark.</summary>
    public static bool IsNumber(ReadOnlySpan<byte> cell) => Fits(cell, Point) || Fits(cell, Comma);

    /// <summary>Whether the cell is a number, with or without a percent or currency sign.</summary>
    public static bool IsQuantity(ReadOnlySpan<byte> cell) =>
        IsNumber(cell) || (SignedNumber.TrySplit(cell, out SignedNumber parts) && IsNumber(parts.Number));

    /// <summary>Learns from a cell that fits only one decimal mark.</summary>
    public void Observe(ReadOnlySpan<byte> cell)
    {
        if (!cell.ContainsAny(Point, Comma))
        {
            return;
        }

        bool fitsPoint = Fits(cell, Point);
        if (fitsPoint != Fits(cell, Comma))
        {
            byte proven = fitsPoint ? Point : Comma;
            mark ??= proven;
            otherMarkGroups |= mark == proven && cell.Contains(Other(proven));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryParse(ReadOnlySpan<byte> cell, out double value) =>
        (mark is byte known && NumberParser.Scan(cell, 0, known, out value) == cell.Length)
            || TryParseInFull(cell, out value);

    public bool TryParse(SignedNumber cell, out double value)
    {
        // Amounts do not come with three decimals under the other mark, so there it groups thousands.
        byte? usual = mark ?? (delimiter != ';' && cell.Sign is [(byte)'$'] or [0xC2, 0xA3] ? Point : null);
        bool parsed = TryParse(cell.Number, out value)
            || (!cell.IsPercent && usual is byte known && ReadGrouped(cell.Number, known, out value));
        value = (cell.IsNegative ? -value : value) / (cell.IsPercent ? 100 : 1);
        return parsed;
    }

    /// <summary>Whether a number that was not read lacks only the name of its decimal mark.</summary>
    public bool NeedsMark(ReadOnlySpan<byte> cell) => isMarkAssumed || mark is not byte known || Fits(cell, known);

    /// <summary>Why a cell that <see cref="IsNumber"/> accepts was not read.</summary>
    public string DescribeDoubt(ReadOnlySpan<byte> cell)
    {
        string quoted = PlainText.Quote(cell);
        string origin = decimalComma is not null ? "given by --decimal"
            : isMarkAssumed ? "of the model's training file"
            : "of other cells";
        return mark is not byte known || Fits(cell, known)
            ? $"is {quoted}, which may or may not group thousands. Pass --decimal point or --decimal comma"
            : $"is {quoted}, but the decimal mark {origin} is a {NameOf(known)}. " +
                "Use one mark throughout, and name it with --decimal point|comma";
    }

    private bool TryParseInFull(ReadOnlySpan<byte> cell, out double value)
    {
        value = 0;
        if (mark is null && cell.ContainsAny(Point, Comma) && !SettleMark(cell))
        {
            return false;
        }

        byte decimalMark = mark ?? Point;
        if (NumberParser.TryParse(cell, decimalMark, out value))
        {
            return true;
        }

        // Plain spaces beside tabs may be delimiters too.
        bool doubtful = !otherMarkGroups && ((cell.Contains(Other(decimalMark)) && !cell.Contains(decimalMark))
            || (delimiter == '\t' && cell.Contains((byte)' ')));
        bool followsModel = trainingMark is not null && (mark ?? trainingMark) == trainingMark;
        if ((doubtful && !followsModel) || !ReadGrouped(cell, decimalMark, out value))
        {
            return false;
        }

        if (doubtful)
        {
            Assume(cell);
        }

        return true;
    }

    private bool SettleMark(ReadOnlySpan<byte> cell)
    {
        Observe(cell);
        if (mark is null && IsNumber(cell))
        {
            // A point is the usual decimal mark, except where semicolons point to a locale that groups with it.
            byte? usual = delimiter != ';' && NumberParser.TryParse(cell, Point, out _) ? Point : null;
            (mark, isMarkAssumed) = (trainingMark ?? usual, trainingMark is not null);
            if (mark != usual)
            {
                Assume(cell);
            }
        }

        return mark is not null;
    }

    private void Assume(ReadOnlySpan<byte> cell) => Assumption ??=
        $"read {PlainText.Quote(cell)} and the like with a decimal {NameOf(trainingMark!.Value)}, as in the model's " +
        $"training file. If this file differs, pass --decimal {NameOf(Other(trainingMark.Value))}.";

    private bool ReadGrouped(ReadOnlySpan<byte> cell, byte decimalMark, out double value)
    {
        bool parsed = TryParseGrouped(cell, decimalMark, out value);
        pointsGroup |= parsed && decimalMark == Comma && cell.Contains(Point);
        return parsed;
    }

    private static byte? MarkOf(bool? isComma) => isComma switch { true => Comma, false => Point, null => null };

    private static string NameOf(byte decimalMark) => decimalMark == Point ? "point" : "comma";

    private static byte Other(byte decimalMark) => decimalMark == Point ? Comma : Point;

    private static bool Fits(ReadOnlySpan<byte> cell, byte decimalMark) =>
        NumberParser.TryParse(cell, decimalMark, out _) || TryParseGrouped(cell, decimalMark, out _);

    private static bool TryParseGrouped(ReadOnlySpan<byte> cell, byte decimalMark, out double value)
    {
        value = 0;
        int first = cell.IndexOfAnyInRange((byte)'0', (byte)'9');
        if (cell.Length > LongestGrouped || first < 0 || cell[first] == '0' || cell[..first].Contains(decimalMark))
        {
            return false;
        }

        int at = first + DigitsAt(cell, first), length = at;
        if (at - first > 3)
        {
            return false;
        }

        Span<byte> plain = stackalloc byte[LongestGrouped];
        cell[..at].CopyTo(plain);
        ReadOnlySpan<byte> separator = cell.Slice(at, SeparatorLength(cell[at..], decimalMark));
        while (!separator.IsEmpty && cell[at..].StartsWith(separator) && DigitsAt(cell, at + separator.Length) == 3)
        {
            cell.Slice(at + separator.Length, 3).CopyTo(plain[length..]);
            (at, length) = (at + separator.Length + 3, length + 3);
        }

        cell[at..].CopyTo(plain[length..]);
        return (at == cell.Length || cell[at] == decimalMark)
            && NumberParser.TryParse(plain[..(length + cell.Length - at)], decimalMark, out value);
    }

    private static int DigitsAt(ReadOnlySpan<byte> cell, int at) =>
        cell[at..].IndexOfAnyExceptInRange((byte)'0', (byte)'9') is int count and >= 0 ? count : cell.Length - at;

    private static int SeparatorLength(ReadOnlySpan<byte> rest, byte decimalMark) => rest switch
    {
        [byte b, ..] when b == Other(decimalMark) || b is (byte)' ' or (byte)'\'' => 1,
        _ when rest.StartsWith("\u00A0"u8) => 2,
        _ when rest.StartsWith("\u202F"u8) || rest.StartsWith("\u2009"u8) || rest.StartsWith("\u2019"u8) => 3,
        _ => 0,
    };
}
