using System.Buffers;
using System.Text;

namespace BfgsAdmm.Data.Reading;

/// <summary>Tells UTF-8 with a few bytes of a code page in it from text that is wholly in a code page.</summary>
internal static class StrayBytes
{
    /// <summary>The UTF-8 characters beyond ASCII, and the bytes that start none.</summary>
    public static (int Valid, int Stray) Count(ReadOnlySpan<byte> text)
    {
        (int valid, int stray) = (0, 0);
        while (text.IndexOfAnyExceptInRange((byte)0, (byte)0x7F) is int at and >= 0)
        {
            OperationStatus status = Rune.DecodeFromUtf8(text[at..], out _, out int length);
            valid += status == OperationStatus.Done ? 1 : 0;
            stray += status == OperationStatus.InvalidData ? 1 : 0;
            text = text[(at + length)..];
        }

        return (valid, stray);
    }

    public static bool AreOutnumbered(ReadOnlySpan<byte> text) => Count(text) is var (valid, stray) && valid > stray;

    /// <summary>Reads what is UTF-8 as that, and the rest by the code page.</summary>
    public static string Decode(ReadOnlySpan<byte> text, Encoding codePage)
    {
        var decoded = new StringBuilder();
        while (!text.IsEmpty)
        {
            bool isValid = Rune.DecodeFromUtf8(text, out Rune rune, out int length) == OperationStatus.Done;
            decoded.Append(isValid ? rune.ToString() : codePage.GetString(text[..length]));
            text = text[length..];
        }

        return decoded.ToString();
    }
}
