using System.Globalization;
using System.Text;

namespace BfgsAdmm.Data.Reading;

/// <summary>Finds encodings by name or by content, without registering a provider in the host program.</summary>
internal static class TextEncodings
{
    /// <summary>The code page of text that is not UTF-8, unless another is known.</summary>
    public static Encoding Windows => field ??= Find("windows-1252");

    public static Encoding Find(string name)
    {
        string spelling = name.Trim().ToUpperInvariant() switch
        {
            "UTF8" or "UTF-8-SIG" => "utf-8",
            "UTF16" => "utf-16",
            "LATIN-1" => "latin1",
            ['C', 'P', .. string number] => number,
            string other => other,
        };
        try
        {
            return int.TryParse(spelling, NumberStyles.None, CultureInfo.InvariantCulture, out int page) && page > 0
                ? CodePagesEncodingProvider.Instance.GetEncoding(page) ?? Encoding.GetEncoding(page)
                : CodePagesEncodingProvider.Instance.GetEncoding(spelling) ?? Encoding.GetEncoding(spelling);
        }
        catch (Exception e) when (e is ArgumentException or NotSupportedException)
        {
            throw new BadInputException(
                $"--encoding {PlainText.Quote(name)} is unknown. Examples: utf-8, utf-16, windows-1252, shift_jis.", e);
        }
    }

    public static Encoding? FromByteOrderMark(ReadOnlySpan<byte> head) => head switch
    {
        [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
        [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
        [0xFF, 0xFE, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
        _ => null,
    };

    /// <summary>Data files are mostly ASCII, which in UTF-16 leaves every other byte zero.</summary>
    public static Encoding? FromZeroBytes(ReadOnlySpan<byte> head)
    {
        if (!head.Contains((byte)0))
        {
            return null;
        }

        int little = 0, big = 0;
        for (int i = 0; i + 1 < head.Length; i += 2)
        {
            little += head[i] != 0 && head[i + 1] == 0 ? 1 : 0;
            big += head[i] == 0 && head[i + 1] != 0 ? 1 : 0;
        }

        return little > head.Length / 4 ? Encoding.Unicode : big > head.Length / 4 ? Encoding.BigEndianUnicode : null;
    }
}
