using System.Text;
using System.Text.Unicode;

namespace BfgsAdmm.Data.Reading;

/// <summary>The file being read, as the user hears of it: its name, errors and notes.</summary>
internal sealed class Source(string name)
{
    private readonly List<string> notes = [];

    public string Name => name;

    public IReadOnlyList<string> Notes => notes;

    public BadInputException Error(string cause, Exception? inner = null) => new($"{PlainText.Clean(name)}: {cause}", inner);

    public BadInputException Error(long line, string cause) => new($"{PlainText.Clean(name)}, line {line}: {cause}");

    public void Note(string remark) => Adopt($"{PlainText.Clean(name)}: {remark}");

    /// <summary>Takes a note that already names its files.</summary>
    public void Adopt(string note)
    {
        if (!notes.Contains(note))
        {
            notes.Add(note);
        }
    }

    /// <summary>
    /// Decodes a name, a level or a label. The code page cannot change a number, so a noted guess does no harm.
    /// </summary>
    public string Decode(ReadOnlySpan<byte> text)
    {
        if (Utf8.IsValid(text))
        {
            return Encoding.UTF8.GetString(text);
        }

        Note(
            "the text is not UTF-8, so names and levels were read as Windows-1252. If they look wrong, pass " +
            "--encoding.");
        return TextEncodings.Find("windows-1252").GetString(text);
    }
}
