using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Unicode;

namespace BfgsAdmm.Data.Reading;

/// <summary>A cell such as 5%, -$1,200.50, (3 €) or 12 USD, taken apart. Its number is not yet checked.</summary>
internal readonly ref struct SignedNumber(ReadOnlySpan<byte> number, ReadOnlySpan<byte> sign, bool isNegative)
{
    private const byte LegacyNoBreakSpace = 0xA0;

    private static readonly SearchValues<byte> NumberStarts = SearchValues.Create("0123456789(-+.,"u8);

    public ReadOnlySpan<byte> Number { get; } = number;

    public ReadOnlySpan<byte> Sign { get; } = sign;

    /// <summary>Whether a minus or an accountant's brackets stood outside <see cref="Number"/>.</summary>
    public bool IsNegative { get; } = isNegative;

    public bool IsPercent => Sign is [(byte)'%'];

    public static bool TrySplit(ReadOnlySpan<byte> cell, out SignedNumber parts)
    {
        parts = default;
        bool negative = TakeMinus(ref cell);
        int first = cell.IndexOfAny(NumberStarts), last = cell.LastIndexOfAnyInRange((byte)'0', (byte)'9');
        if (last < 0)
        {
            return false;
        }

        ReadOnlySpan<byte> sign = first > 0 ? cell[..first] : cell[(last + 1)..];
        ReadOnlySpan<byte> number = first > 0 ? cell[first..] : cell[..(last + 1)];
        negative = negative || TakeMinus(ref number);
        parts = new(number, Tokens.Trim(Utf8.IsValid(sign) ? sign : sign.Trim(LegacyNoBreakSpace)), negative);
        return number is not [(byte)'-', ..] && (parts.IsPercent || IsCurrency(parts.Sign));
    }

    private static bool TakeMinus(ref ReadOnlySpan<byte> text)
    {
        int length = text.Length;
        text = text is [(byte)'(', .., (byte)')'] ? text[1..^1]
            : text is [(byte)'-', ..] ? text[1..]
            : text.StartsWith("\u2212"u8) ? text["\u2212"u8.Length..]
            : text;
        return text.Length < length;
    }

    private static bool IsCurrency(ReadOnlySpan<byte> sign)
    {
        // The euro, pound and yen of Windows-1252.
        if (sign is [0x80 or 0xA3 or 0xA5])
        {
            return true;
        }

        // Letters may say whose dollar it is, as in US$ and R$.
        if (Rune.DecodeLastFromUtf8(sign, out Rune symbol, out int length) == OperationStatus.Done
            && Rune.GetUnicodeCategory(symbol) == UnicodeCategory.CurrencySymbol)
        {
            return sign.Length - length <= 2 && !sign[..^length].ContainsAnyExceptInRange((byte)'A', (byte)'Z');
        }

        return sign.Length == 3 && !sign.Contains((byte)' ')
            && "USD EUR GBP JPY CHF CAD AUD CNY INR SEK NOK DKK PLN BRL"u8.IndexOf(sign) >= 0;
    }
}
