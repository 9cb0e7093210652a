namespace BfgsAdmm.Data.Reading;

/// <summary>What settles a finding.</summary>
internal enum Remedy
{
    Correction,
    DecimalMark,
    Categorical,
}

/// <summary>Cells of one column that share a trouble: how many, and the first.</summary>
internal readonly record struct Finding(long Count, string File, long Line, string Cause, Remedy Remedy = default)
{
    public static Finding Read(BinaryReader reader) =>
        reader.ReadInt64() is long count and > 0
            ? new(count, reader.ReadString(), reader.ReadInt64(), reader.ReadString(), (Remedy)reader.ReadInt32())
            : default;

    public Finding Plus(Finding other)
    {
        bool otherIsFirst = Count == 0 || (other.Count > 0 && other.File == File && other.Line < Line);
        return (otherIsFirst ? other : this) with { Count = Count + other.Count };
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Count);
        if (Count > 0)
        {
            writer.Write(File);
            writer.Write(Line);
            writer.Write(Cause);
            writer.Write((int)Remedy);
        }
    }
}
