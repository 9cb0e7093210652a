namespace BfgsAdmm.Data.Reading;

/// <summary>A label and the place where it first appears.</summary>
internal sealed record SeenLabel(Label Label, string File, long Line)
{
    public const int MostClasses = 1000;

    /// <summary>One more than can be classes, to name in the error.</summary>
    public const int MostKept = MostClasses + 1;

    public long Rows { get; init; } = 1;

    /// <summary>How it was written there.</summary>
    public string Spelling { get; init; } = Label.Text;

    /// <summary>The first other spelling that was taken for it.</summary>
    public SeenLabel? Twin { get; init; }

    public static List<SeenLabel> Distinct(IEnumerable<SeenLabel> labels) =>
        [.. labels.GroupBy(seen => seen.Label).Take(MostKept).Select(same => same.Aggregate(Merge))];

    public static SeenLabel Read(BinaryReader reader)
    {
        var label = new Label(reader.ReadDouble(), reader.ReadOptional())
        {
            Signed = reader.ReadOptional(),
            IsExact = reader.ReadBoolean(),
        };
        return new SeenLabel(label, reader.ReadString(), reader.ReadInt64())
        {
            Rows = reader.ReadInt64(),
            Spelling = reader.ReadString(),
            Twin = reader.ReadBoolean() ? Read(reader) : null,
        };
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Label.Number);
        writer.WriteOptional(Label.Word);
        writer.WriteOptional(Label.Signed);
        writer.Write(Label.IsExact);
        writer.Write(File);
        writer.Write(Line);
        writer.Write(Rows);
        writer.Write(Spelling);
        writer.Write(Twin is not null);
        Twin?.Write(writer);
    }

    public BadInputException Error(string cause) => new Source(File).Error(Line, cause);

    public string Remark(string text) => $"{PlainText.Clean(File)}, line {Line}: {text}";

    private static SeenLabel Merge(SeenLabel first, SeenLabel later) => first with
    {
        Rows = first.Rows + later.Rows,
        Twin = first.Twin ?? (later.Spelling == first.Spelling ? later.Twin : later),
    };
}
