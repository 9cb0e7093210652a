using System.Buffers;
using System.Globalization;
using System.Text;

namespace BfgsAdmm.Data.Reading;

/// <summary>Recognises what stands in a file where a number should be.</summary>
internal static class Tokens
{
    private const int LongestMarker = 16;

    private static readonly string[] MissingMarkers =
    [
        "NA", "N/A", "<NA>", "NULL", "?", ".", "\\N", "NaN", "-NaN", "NaT", "#N/A", "#NV",
        "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!",
    ];

    /// <summary>
    /// Trims spaces, also the no-break, zero-width and other Unicode ones that pasted text brings along.
    /// </summary>
    public static ReadOnlySpan<byte> Trim(ReadOnlySpan<byte> token) =>
        token is [> (byte)' ' and < 0x80] or [> (byte)' ' and < 0x80, .., > (byte)' ' and < 0x80]
            ? token
            : TrimRunes(token);

    /// <summary>
    /// Whether the token marks a value that is not there: empty, NA, NaN, a spreadsheet's error and the like.
    /// </summary>
    public static bool IsMissing(ReadOnlySpan<byte> token)
    {
        if (token.IsEmpty || token.Length > LongestMarker || char.IsAsciiDigit((char)token[^1]))
        {
            return token.IsEmpty;
        }

        foreach (string marker in MissingMarkers)
        {
            if (marker.Length == token.Length && Ascii.EqualsIgnoreCase(token, marker))
            {
                return true;
            }
        }

        return false;
    }

    public static string DescribeMissing(ReadOnlySpan<byte> token) => token switch
    {
        [] => "is missing",
        [(byte)'#', .., (byte)'!' or (byte)'?'] => $"is the spreadsheet error {PlainText.Quote(token)}",
        _ => $"is missing ({PlainText.Quote(token)})",
    };

    /// <summary>Why the token is no usable value, if it marks a gap, NaN or an infinity; otherwise null.</summary>
    public static string? DescribeGap(ReadOnlySpan<byte> token)
    {
        string marker = token.Length > LongestMarker ? "long" : Encoding.UTF8.GetString(token).ToUpperInvariant();
        return marker switch
        {
            _ when marker.TrimStart('+', '-') is "NAN" or "INF" or "INFINITY" or "∞" =>
                $"is {PlainText.Quote(token)}, not a finite number",
            _ when IsMissing(token) => DescribeMissing(token),
            _ when double.TryParse(token, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
                && !double.IsFinite(value) =>
                $"is {PlainText.Quote(token)}, too large for double precision",
            _ => null,
        };
    }

    private static ReadOnlySpan<byte> TrimRunes(ReadOnlySpan<byte> token)
    {
        while (Rune.DecodeFromUtf8(token, out Rune first, out int length) == OperationStatus.Done && IsBlank(first))
        {
            token = token[length..];
        }

        while (Rune.DecodeLastFromUtf8(token, out Rune last, out int length) == OperationStatus.Done && IsBlank(last))
        {
            token = token[..^length];
        }

        return token;
    }

    private static bool IsBlank(Rune rune) =>
        Rune.IsWhiteSpace(rune) || rune.Value is 0xFEFF or 0x200B or 0x200E or 0x200F;
}
