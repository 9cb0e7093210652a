namespace BfgsAdmm.Data.Reading;

/// <summary>
/// How a file was written, as the user said or its cells showed. A model keeps this for files that leave it open.
/// </summary>
/// <param name="DecimalComma">Null if no number had a mark.</param>
/// <param name="PointsGroup">Whether points grouped thousands.</param>
/// <param name="Encoding">Null for UTF-8.</param>
/// <param name="MissingMarks">Null for the usual ones.</param>
internal sealed record Notation(
    bool? DecimalComma = null,
    bool PointsGroup = false,
    string? Encoding = null,
    IReadOnlyList<string>? MissingMarks = null)
{
    public static Notation Read(BinaryReader reader) => new(
        reader.ReadBoolean() ? reader.ReadBoolean() : null,
        reader.ReadBoolean(),
        reader.ReadOptional(),
        reader.ReadList(reader.ReadString));

    public void Write(BinaryWriter writer)
    {
        writer.Write(DecimalComma is not null);
        if (DecimalComma is bool isComma)
        {
            writer.Write(isComma);
        }

        writer.Write(PointsGroup);
        writer.WriteOptional(Encoding);
        writer.WriteList(MissingMarks, writer.Write);
    }

    /// <summary>Where two shards differ, the first counts.</summary>
    public Notation Plus(Notation other) => new(
        DecimalComma ?? other.DecimalComma, PointsGroup || other.PointsGroup, Encoding ?? other.Encoding, MissingMarks);
}
