using System.Runtime.CompilerServices;

namespace BfgsAdmm.Data.Reading;

/// <summary>Cells of one column that share a trouble: how many, and the first.</summary>
internal readonly record struct Finding(long Count, string File, long Line, string Cause)
{
    public static Finding Read(BinaryReader reader) =>
        reader.ReadInt64() is long count and > 0
            ? new(count, reader.ReadString(), reader.ReadInt64(), reader.ReadString())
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
        }
    }
}

/// <summary>What the cells of one column held. Shards add theirs up before anything is decided about it.</summary>
/// <param name="position">From 0.</param>
/// <param name="name">Null if the table has no header.</param>
/// <param name="flag">The flag that gives the column its role; null for a column of features.</param>
internal sealed class ColumnTally(int position, string? name, string? flag)
{
    public const string LabelFlag = "--label";

    public int Position => position;

    public string? Name => name;

    public string? Flag => flag;

    /// <summary>Any text counts as a category here; the levels of all shards tell whether it is one.</summary>
    public ColumnKind Kind { get; set; }

    /// <summary>The percent or currency sign of its numbers.</summary>
    public string? Sign { get; set; }

    /// <summary>Whether the user or the model calls it a category.</summary>
    public bool IsDeclared { get; set; }

    /// <summary>Whether its name and its first numbers are an identifier's.</summary>
    public bool NumbersRows { get; set; }

    /// <summary>The cells that were read as a number or a level.</summary>
    public long Count { get; set; }

    public double Sum { get; private set; }

    public double Last { get; private set; }

    public LevelTable? Levels { get; set; }

    /// <summary>Whether the levels were so many, and so rarely repeated, that no more were kept.</summary>
    public bool Overflowed { get; set; }

    public Finding Gaps { get; set; }

    /// <summary>Text among numbers.</summary>
    public Finding Words { get; set; }

    /// <summary>Numbers that cannot be used as they stand. The cause says what to do.</summary>
    public Finding Faults { get; set; }

    /// <summary>Whether there is nothing to decide or to say about it.</summary>
    public bool IsPlain => Kind <= ColumnKind.Number && !NumbersRows && Gaps.Count + Words.Count + Faults.Count == 0;

    public string Description => $"column {position + 1}{(name is null ? "" : $" ({PlainText.Quote(name)})")}";

    /// <summary>The stem of its features' names.</summary>
    public string Title => name ?? $"column{position + 1}";

    /// <summary>What to give a flag for this column: its name, unless a shell or a list would split that.</summary>
    public string Argument =>
        name is [not '-', ..] and { Length: <= 40 } && name.All(c => char.IsLetterOrDigit(c) || c is '_' or '.' or '-')
            ? name
            : $"{position + 1}";

    public static ColumnTally Read(BinaryReader reader)
    {
        var tally = new ColumnTally(reader.ReadInt32(), reader.ReadOptional(), reader.ReadOptional())
        {
            Kind = (ColumnKind)reader.ReadInt32(),
            Sign = reader.ReadOptional(),
            IsDeclared = reader.ReadBoolean(),
            NumbersRows = reader.ReadBoolean(),
            Count = reader.ReadInt64(),
            Sum = reader.ReadDouble(),
            Last = reader.ReadDouble(),
            Overflowed = reader.ReadBoolean(),
            Gaps = Finding.Read(reader),
            Words = Finding.Read(reader),
            Faults = Finding.Read(reader),
        };
        for (int left = reader.ReadInt32(); left > 0; left--)
        {
            (tally.Levels ??= new()).Add(reader.ReadString(), reader.ReadInt64());
        }

        return tally;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Add(double value)
    {
        Count++;
        Sum += value;
        return Last = value;
    }

    /// <summary>Counts a gap, and returns the NaN that stands for it until the columns are encoded.</summary>
    public double AddGap(ReadOnlySpan<byte> cell, Source source, long line)
    {
        Gaps = Gaps.Plus(new(1, source.Name, line, Gaps.Count > 0 ? "" : Tokens.DescribeMissing(cell)));
        return Last = double.NaN;
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(position);
        writer.WriteOptional(name);
        writer.WriteOptional(flag);
        writer.Write((int)Kind);
        writer.WriteOptional(Sign);
        writer.Write(IsDeclared);
        writer.Write(NumbersRows);
        writer.Write(Count);
        writer.Write(Sum);
        writer.Write(Last);
        writer.Write(Overflowed);
        Gaps.Write(writer);
        Words.Write(writer);
        Faults.Write(writer);
        writer.Write(Levels?.Names.Count ?? 0);
        for (int code = 0; code < Levels?.Names.Count; code++)
        {
            writer.Write(Levels.Names[code]);
            writer.Write(Levels.Counts[code]);
        }
    }

    /// <summary>The tally of both shards' cells.</summary>
    public ColumnTally Plus(ColumnTally other, string otherFile, bool otherIsLast)
    {
        ColumnTally kept = Count == 0 || (other.Count > 0 && Kind == ColumnKind.Number) ? other : this;
        var sum = new ColumnTally(position, name, flag)
        {
            Kind = kept.Kind,
            Sign = kept.Sign,
            IsDeclared = IsDeclared,
            NumbersRows = NumbersRows || other.NumbersRows,
            Count = Count + other.Count,
            Sum = Sum + other.Sum,
            Last = otherIsLast ? other.Last : Last,
            Overflowed = Overflowed || other.Overflowed,
            Gaps = Gaps.Plus(other.Gaps),
            Words = Words.Plus(other.Words),
            Faults = Faults.Plus(other.Faults).Plus(Clash(other, otherFile)),
        };
        foreach (LevelTable? levels in new[] { Levels, other.Levels })
        {
            for (int code = 0; code < levels?.Names.Count; code++)
            {
                (sum.Levels ??= new()).Add(levels.Names[code], levels.Counts[code]);
            }
        }

        return sum;
    }

    private string Contents => Kind == ColumnKind.Category ? "text"
        : Sign is null ? "plain numbers"
        : $"numbers in {PlainText.Quote(Sign)}";

    private Finding Clash(ColumnTally other, string otherFile)
    {
        bool agree = Count == 0 || other.Count == 0 || Contents == other.Contents
            || (Kind, other.Kind) is (ColumnKind.Number, ColumnKind.Currency)
                or (ColumnKind.Currency, ColumnKind.Number);
        string advice = flag is null && (Kind == ColumnKind.Category || other.Kind == ColumnKind.Category)
            ? $"If it is a category, pass --categorical {Argument}"
            : "Write it one way throughout";
        return agree
            ? default
            : new(1, otherFile, 0, $"holds {other.Contents}, but {Contents} in another shard. {advice}");
    }
}
