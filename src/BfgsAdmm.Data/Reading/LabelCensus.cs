namespace BfgsAdmm.Data.Reading;

/// <summary>The labels of one or more shards.</summary>
/// <param name="Seen">
/// The first distinct ones, up to <see cref="SeenLabel.MostKept"/>, among rows that have weight.
/// </param>
/// <param name="Rows">How many rows there are.</param>
/// <param name="HasWeightlessRows">Whether some have weight 0.</param>
/// <param name="Column">What to give a flag for a table's label column.</param>
internal sealed record LabelCensus(IReadOnlyList<SeenLabel> Seen, long Rows, bool HasWeightlessRows, string? Column)
{
    public static LabelCensus Empty { get; } = new([], 0, false, null);

    public static LabelCensus Read(BinaryReader reader) => new(
        reader.ReadList(() => SeenLabel.Read(reader))!,
        reader.ReadInt64(),
        reader.ReadBoolean(),
        reader.ReadOptional());

    public void Write(BinaryWriter writer)
    {
        writer.WriteList(Seen, seen => seen.Write(writer));
        writer.Write(Rows);
        writer.Write(HasWeightlessRows);
        writer.WriteOptional(Column);
    }

    public LabelCensus Plus(LabelCensus other) => new(
        SeenLabel.Distinct(Seen.Concat(other.Seen)),
        Rows + other.Rows,
        HasWeightlessRows || other.HasWeightlessRows,
        Column ?? other.Column);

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
