using System.Runtime.CompilerServices;
using System.Text;

namespace BfgsAdmm.Data.Reading;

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

    /// <summary>Whether the file says that it is text, so that digits in it are no numbers.</summary>
    public bool IsTypedText { get; set; }

    /// <summary>Whether its name and its first numbers are an identifier's.</summary>
    public bool NumbersRows { get; set; }

    /// <summary>Whether its first cells are whole numbers with leading zeros, as codes are.</summary>
    public bool HasLeadingZeros { get; set; }

    /// <summary>Whether its first numbers double, so that the largest is near the sum of the rest.</summary>
    public bool Doubles { get; set; }

    /// <summary>The cells that were read as a number or a level.</summary>
    public long Count { get; set; }

    public double Sum { get; private set; }

    public double Last { get; private set; }

    public LevelTable? Levels { get; set; }

    /// <summary>Whether the levels were so many, and so rarely repeated, that no more were kept.</summary>
    public bool Overflowed { get; set; }

    public Finding Gaps { get; set; }

    /// <summary>The gaps that were not empty.</summary>
    public FewSpellings GapSpellings { get; private init; } = new();

    /// <summary>The gaps that were exposures of 0.</summary>
    public long Zeros { get; private set; }

    /// <summary>Those whose label was above 0.</summary>
    public long ZerosWithEvents { get; private set; }

    /// <summary>Text among numbers or, in the label's column, numbers among text.</summary>
    public Finding Words { get; private set; }

    public FewSpellings WordSpellings { get; private init; } = new();

    /// <summary>Numbers that cannot be used as they stand. The cause says what to do.</summary>
    public Finding Faults { get; set; }

    /// <summary>Whether there is nothing to decide or to say about it.</summary>
    public bool IsPlain =>
        Kind <= ColumnKind.Number && !NumbersRows && !HasLeadingZeros && Gaps.Count + Words.Count + Faults.Count == 0;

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
            IsTypedText = reader.ReadBoolean(),
            NumbersRows = reader.ReadBoolean(),
            Count = reader.ReadInt64(),
            Sum = reader.ReadDouble(),
            Last = reader.ReadDouble(),
            Overflowed = reader.ReadBoolean(),
            Gaps = Finding.Read(reader),
            Words = Finding.Read(reader),
            Faults = Finding.Read(reader),
            HasLeadingZeros = reader.ReadBoolean(),
            Doubles = reader.ReadBoolean(),
            Zeros = reader.ReadInt64(),
            ZerosWithEvents = reader.ReadInt64(),
            GapSpellings = FewSpellings.Of(reader.ReadList(reader.ReadString)!),
            WordSpellings = FewSpellings.Of(reader.ReadList(reader.ReadString)!),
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
        if (!cell.IsEmpty && !(GapSpellings.Items is [string first, ..] && Ascii.Equals(cell, first)))
        {
            GapSpellings.Add(Encoding.UTF8.GetString(cell));
        }

        return Last = double.NaN;
    }

    /// <summary>Counts an exposure of 0, which leaves a row as unusable as a gap does.</summary>
    public void AddZero(bool hadEvents, Source source, long line)
    {
        Gaps = Gaps.Plus(new(1, source.Name, line, Gaps.Count > 0 ? "" : $"is '0', but {ColumnRole.Exposure.Rule}"));
        (Zeros, ZerosWithEvents, Last) = (Zeros + 1, ZerosWithEvents + (hadEvents ? 1 : 0), double.NaN);
    }

    public void AddWord(string cell, string trouble, Source source, long line)
    {
        Words = Words.Plus(new(1, source.Name, line, Words.Count > 0 ? "" : $"is {PlainText.Quote(cell)}, {trouble}"));
        WordSpellings.Add(cell);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(position);
        writer.WriteOptional(name);
        writer.WriteOptional(flag);
        writer.Write((int)Kind);
        writer.WriteOptional(Sign);
        writer.Write(IsDeclared);
        writer.Write(IsTypedText);
        writer.Write(NumbersRows);
        writer.Write(Count);
        writer.Write(Sum);
        writer.Write(Last);
        writer.Write(Overflowed);
        Gaps.Write(writer);
        Words.Write(writer);
        Faults.Write(writer);
        writer.Write(HasLeadingZeros);
        writer.Write(Doubles);
        writer.Write(Zeros);
        writer.Write(ZerosWithEvents);
        writer.WriteList(GapSpellings.Items, writer.Write);
        writer.WriteList(WordSpellings.Items, writer.Write);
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
            IsTypedText = IsTypedText && other.IsTypedText,
            NumbersRows = NumbersRows || other.NumbersRows,
            Count = Count + other.Count,
            Sum = Sum + other.Sum,
            Last = otherIsLast ? other.Last : Last,
            Overflowed = Overflowed || other.Overflowed,
            Gaps = Gaps.Plus(other.Gaps),
            Words = Words.Plus(other.Words),
            Faults = Faults.Plus(other.Faults).Plus(Clash(other, otherFile)),
            HasLeadingZeros = HasLeadingZeros || other.HasLeadingZeros,
            Doubles = Doubles || other.Doubles,
            Zeros = Zeros + other.Zeros,
            ZerosWithEvents = ZerosWithEvents + other.ZerosWithEvents,
            GapSpellings = FewSpellings.Of(GapSpellings.Items.Concat(other.GapSpellings.Items)),
            WordSpellings = FewSpellings.Of(WordSpellings.Items.Concat(other.WordSpellings.Items)),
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
        bool mayBeCategory =
            flag is null or LabelFlag && (Kind == ColumnKind.Category || other.Kind == ColumnKind.Category);
        string cause = $"holds {other.Contents}, but {Contents} in another shard";
        (string advice, Remedy remedy) = mayBeCategory
            ? ($"If it is a category, pass --categorical {Argument}", Remedy.Categorical)
            : ("Write it one way throughout", Remedy.Correction);
        return agree ? default : new(1, otherFile, 0, $"{cause}. {advice}", remedy);
    }
}
