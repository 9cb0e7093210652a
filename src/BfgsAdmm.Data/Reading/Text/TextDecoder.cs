using System.Text;
using System.Text.Unicode;

namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Decodes one file's names, levels and labels. The code page cannot change a number, so a noted guess does no harm.
/// </summary>
/// <param name="source">The file.</param>
/// <param name="trainingEncoding">That of a model's training file, unless it was UTF-8.</param>
internal sealed class TextDecoder(Source source, string? trainingEncoding)
{
    private const byte Escape = 0x1B;

    private readonly Encoding? remembered = trainingEncoding is null ? null : TextEncodings.Find(trainingEncoding);
    private bool isMostlyUtf8;
    private bool hasNoted;

    /// <summary>What the file was read as, unless that is UTF-8.</summary>
    public Encoding? Used { get; private set; }

    private bool RemembersWide => remembered is UnicodeEncoding or UTF32Encoding;

    /// <summary>The encoding of the whole file, if its first bytes, the user or the model give one.</summary>
    public Encoding? Choose(ReadOnlySpan<byte> head, Encoding? stated)
    {
        Encoding? chosen = TextEncodings.FromByteOrderMark(head) ?? stated ?? TextEncodings.FromZeroBytes(head);
        if (chosen is null && remembered is not null && FitsRemembered(head))
        {
            chosen = remembered;
            source.Note($"read as {chosen.WebName}, like the model's training file. If it is not, pass --encoding.");
        }

        return Used = chosen is UTF8Encoding ? null : chosen;
    }

    /// <summary>Learns from the first lines how to take a byte that is not UTF-8.</summary>
    public void Preview(ReadOnlySpan<byte> head) => isMostlyUtf8 = StrayBytes.AreOutnumbered(head);

    public string Decode(ReadOnlySpan<byte> text, long line)
    {
        if (Utf8.IsValid(text))
        {
            return Encoding.UTF8.GetString(text);
        }

        Encoding codePage = remembered is null || RemembersWide ? TextEncodings.Windows : remembered;
        bool isStray = isMostlyUtf8 || StrayBytes.AreOutnumbered(text);
        string decoded = isStray ? StrayBytes.Decode(text, codePage) : codePage.GetString(text);
        Used ??= isStray ? null : codePage;
        if (!hasNoted)
        {
            string name = codePage.CodePage == TextEncodings.Windows.CodePage ? "Windows-1252" : codePage.WebName;
            source.Note(isStray
                ? $"line {line} has a byte that is not UTF-8, unlike other text. Such bytes were read as {name}, " +
                    $"which gives {PlainText.Quote(decoded)}. If that is wrong, correct it or pass --encoding."
                : $"the text is not UTF-8, as line {line} shows, so names and levels were read as {name}. If they " +
                    "look wrong, pass --encoding.");
            hasNoted = true;
        }

        return decoded;
    }

    // ISO-2022 is all ASCII but for its escapes.
    private bool FitsRemembered(ReadOnlySpan<byte> head) => RemembersWide
        ? head.Contains((byte)0)
        : StrayBytes.Count(head) is var (valid, stray) && valid <= stray && (stray > 0 || head.Contains(Escape));
}
