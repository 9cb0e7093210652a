namespace BfgsAdmm.Data.Reading;

/// <summary>The file being read, as the user hears of it: its name, errors and notes.</summary>
internal sealed class Source(string name, string? trainingEncoding = null)
{
    public string Name => name;

    // Replaced and never changed, as a data set may gain a note while its user lists them.
    public IReadOnlyList<string> Notes { get; private set; } = [];

    /// <summary>Set for as long as rows are being read.</summary>
    public ReadWatch? Watch { get; set; }

    public TextDecoder Text => field ??= new TextDecoder(this, trainingEncoding);

    public BadInputException Error(string cause, Exception? inner = null) =>
        new($"{PlainText.Clean(name)}: {cause}", inner);

    public BadInputException Error(long line, string cause) => new($"{PlainText.Clean(name)}, line {line}: {cause}");

    public void Note(string remark) => Adopt($"{PlainText.Clean(name)}: {remark}");

    /// <summary>Takes a note that already names its files.</summary>
    public void Adopt(string note)
    {
        if (!Notes.Contains(note))
        {
            Notes = [.. Notes, note];
        }
    }
}
