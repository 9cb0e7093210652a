namespace BfgsAdmm.Data.Reading;

/// <summary>The labels of one or more shards.</summary>
/// <param name="Seen">
/// The first distinct ones, up to <see cref="SeenLabel.MostKept"/>, among rows that have weight.
/// </param>
/// <param name="Rows">How many rows there are.</param>
/// <param name="HasWeightlessRows">Whether some have weight 0.</param>
internal sealed record LabelCensus(IReadOnlyList<SeenLabel> Seen, long Rows, bool HasWeightlessRows)
{
    public static LabelCensus Empty { get; } = new([], 0, false);

    public static LabelCensus Read(BinaryReader reader)
    {
        SeenLabel ReadLabel() =>
            new(new Label(reader.ReadDouble(), reader.ReadOptional()), reader.ReadString(), reader.ReadInt64());
        return new LabelCensus(reader.ReadList(ReadLabel)!, reader.ReadInt64(), reader.ReadBoolean());
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteList(Seen, seen =>
        {
            writer.Write(seen.Label.Number);
            writer.WriteOptional(seen.Label.Word);
            writer.Write(seen.File);
            writer.Write(seen.Line);
        });
        writer.Write(Rows);
        writer.Write(HasWeightlessRows);
    }

    public LabelCensus Plus(LabelCensus other) => new(
        SeenLabel.Distinct(Seen.Concat(other.Seen)), Rows + other.Rows, HasWeightlessRows || other.HasWeightlessRows);

    public void RequireTwo()
    {
        if (Seen.Count == 0)
        {
            throw new BadInputException(
                $"There are no labelled rows{(HasWeightlessRows ? " with a weight above 0" : "")} "
                + "to find the classes in.");
        }

        if (Seen is [SeenLabel only])
        {
            throw only.Error(HasWeightlessRows
                ? $"classification needs two classes, but one class has no weight: every row of weight above 0 has "
                    + $"the label {only.Label}."
                : $"every row from here on has the label {only.Label}, but classification needs two classes.");
        }
    }
}
