using System.Globalization;
using System.Runtime.CompilerServices;

namespace BfgsAdmm.Data.Reading;

/// <summary>Parses finite decimal numbers from bytes, correctly rounded and whatever the process's locale.</summary>
internal static class NumberParser
{
    private const int MostDigits = 19;
    private const ulong LargestExactInteger = 1UL << 53;
    private const int LargestExactPower = 22;

    private static readonly double[] PowersOfTen =
    [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
        1e20, 1e21, 1e22,
    ];

    private static readonly NumberFormatInfo CommaFormat =
        new() { NumberDecimalSeparator = ",", NumberGroupSeparator = "." };

    /// <summary>
    /// Reads the number that starts at <paramref name="at"/>, and returns where it ends, or -1 if there is none.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Scan(ReadOnlySpan<byte> text, int at, byte decimalMark, out double value)
    {
        int start = at;
        uint sign = ByteAt(text, at);
        at += sign == '-' | sign == '+' ? 1 : 0;

        ulong mantissa = 0;
        int firstDigit = at, exponent = 0;
        uint next;
        while ((next = ByteAt(text, at)) - '0' <= 9)
        {
            mantissa = (10 * mantissa) + (next - '0');
            at++;
        }

        int digits = at - firstDigit;
        if (next == decimalMark)
        {
            int fraction = ++at;
            while ((next = ByteAt(text, at)) - '0' <= 9)
            {
                mantissa = (10 * mantissa) + (next - '0');
                at++;
            }

            exponent = fraction - at;
            digits -= exponent;
        }

        if ((next | 0x20) == 'e')
        {
            (at, exponent) = ScanExponent(text, at, exponent);
        }

        if ((uint)(digits - 1) >= MostDigits || mantissa > LargestExactInteger
            || (uint)(exponent + LargestExactPower) > 2 * LargestExactPower)
        {
            value = ParseInFull(text[start..at], decimalMark);
            return double.IsFinite(value) ? at : -1;
        }

        // Both operands are exact, so the one rounding of the product or quotient is the correct one.
        double size = exponent <= 0 ? (long)mantissa / PowersOfTen[-exponent] : (long)mantissa * PowersOfTen[exponent];

        // Signs are as good as random, so a branch here would be mispredicted.
        value =
            BitConverter.UInt64BitsToDouble(BitConverter.DoubleToUInt64Bits(size) | ((sign == '-' ? 1UL : 0UL) << 63));
        return at;
    }

    /// <summary>Parses a whole token. It also takes a typeset minus sign and Fortran's D exponent.</summary>
    public static bool TryParse(ReadOnlySpan<byte> token, byte decimalMark, out double value) =>
        Scan(token, 0, decimalMark, out value) == token.Length || TryParseRespelled(token, decimalMark, out value);

    private static bool TryParseRespelled(ReadOnlySpan<byte> token, byte decimalMark, out double value)
    {
        const int LongestRespelled = 64;
        value = 0;
        if (token.Length > LongestRespelled)
        {
            return false;
        }

        Span<byte> plain = stackalloc byte[LongestRespelled];
        int length = 0;
        for (int i = 0; i < token.Length; i++)
        {
            bool minus = token[i..].StartsWith("\u2212"u8);
            bool fortranExponent = (token[i] | 0x20) == 'd' && token[..i].Contains(decimalMark);
            plain[length++] = minus ? (byte)'-' : fortranExponent ? (byte)'e' : token[i];
            i += minus ? "\u2212"u8.Length - 1 : 0;
        }

        return Scan(plain[..length], 0, decimalMark, out value) == length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint ByteAt(ReadOnlySpan<byte> text, int at) => (uint)at < (uint)text.Length ? text[at] : 0u;

    private static (int End, int Exponent) ScanExponent(ReadOnlySpan<byte> text, int letter, int exponent)
    {
        const int BeyondAnyDouble = 100_000;
        uint sign = ByteAt(text, letter + 1);
        int first = letter + (sign is '-' or '+' ? 2 : 1), at = first, written = 0;
        for (; ByteAt(text, at) - '0' <= 9; at++)
        {
            written = Math.Min((10 * written) + (text[at] - '0'), BeyondAnyDouble);
        }

        return at == first ? (letter, exponent) : (at, sign == '-' ? exponent - written : exponent + written);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static double ParseInFull(ReadOnlySpan<byte> token, byte decimalMark) =>
        double.TryParse(
            token, NumberStyles.Float, decimalMark == ',' ? CommaFormat : NumberFormatInfo.InvariantInfo,
            out double value)
            ? value
            : double.NaN;
}
