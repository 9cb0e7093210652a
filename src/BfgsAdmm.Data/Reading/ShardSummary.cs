using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data;

/// <summary>What shards must agree on. <see cref="ShardAgreement"/> merges and settles their summaries.</summary>
internal sealed record ShardSummary
{
    public string Name { get; private init; } = "";

    /// <summary><see cref="DataFormat.Auto"/> for a shard so empty that it agrees with any other.</summary>
    public DataFormat Format { get; private init; }

    /// <summary>The rows held; after a merge, by all shards together.</summary>
    public long Count { get; private init; }

    /// <summary>The rows left out for their gaps.</summary>
    public long DroppedRows { get; private init; }

    /// <summary>The line of a file's last row, if these rows include it and no other file's; else 0.</summary>
    public long LastLine { get; private init; }

    public bool HasSeveralFiles { get; private init; }

    /// <summary>Until a table is settled, a category counts as one.</summary>
    public int Features { get; init; }

    public int IndexBase { get; private init; } = 1;

    public IReadOnlyList<string>? FeatureNames { get; init; }

    public string? LabelName { get; private init; }

    public int? LabelPosition { get; private init; }

    public IReadOnlyList<int> LeftOut { get; private init; } = [];

    /// <summary>A table's input columns in order, and then those with a role.</summary>
    public IReadOnlyList<ColumnTally> Columns { get; private init; } = [];

    /// <summary>Set once a table is settled; see <see cref="ModelColumns.Inputs"/>.</summary>
    public IReadOnlyList<InputColumn>? Inputs { get; init; }

    public MissingValues Missing { get; init; }

    public Notation Notation { get; private init; } = new();

    /// <summary>What a message about all the rows calls them.</summary>
    public string Title => HasSeveralFiles ? $"{Name} and the other shards" : Name;

    public LabelCensus Labels { get; private init; } = LabelCensus.Empty;

    /// <summary>The folds in the order of their numbers, if their column holds words.</summary>
    public IReadOnlyList<string>? FoldNames =>
        ColumnOf(ColumnRole.Fold.Flag)?.Levels?.Names.Order(StringComparer.Ordinal).ToArray();

    public static ShardSummary Of(DataSet data) => new()
    {
        Name = data.Name,
        Format = data.TotalRows == 0 && data.FeatureNames is null ? DataFormat.Auto : data.Format,
        Count = data.Count,
        Features = data.Features,
        IndexBase = data.IndexBase,
        FeatureNames = data.FeatureNames,
        LabelName = data.LabelName,
        LabelPosition = data.LabelPosition,
        LeftOut = data.LeftOut,
        DroppedRows = data.DroppedRows.Count,
        LastLine = data.LastLine,
        Columns = [.. data.InputTallies.OfType<ColumnTally>(), .. data.RoleTallies],
        Labels = data.Census,
        Notation = data.Notation,
    };

    /// <summary>
    /// Gives the same result, or the same error, wherever it is called with the summaries in the same order.
    /// </summary>
    public static ShardSummary Merge(IEnumerable<ShardSummary> shards)
    {
        var merged = new ShardSummary();
        foreach (ShardSummary shard in shards)
        {
            if (shard.Format != DataFormat.Auto)
            {
                merged = merged.Format == DataFormat.Auto ? shard : merged.Join(shard);
            }
        }

        return merged;
    }

    public static ShardSummary FromBytes(ReadOnlySpan<byte> bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes.ToArray()));
        return new ShardSummary
        {
            Name = reader.ReadString(),
            Format = (DataFormat)reader.ReadInt32(),
            Count = reader.ReadInt64(),
            DroppedRows = reader.ReadInt64(),
            LastLine = reader.ReadInt64(),
            HasSeveralFiles = reader.ReadBoolean(),
            Features = reader.ReadInt32(),
            IndexBase = reader.ReadInt32(),
            FeatureNames = reader.ReadList(reader.ReadString),
            LabelName = reader.ReadOptional(),
            LabelPosition = reader.ReadInt32() is int position and >= 0 ? position : null,
            LeftOut = reader.ReadList(reader.ReadInt32)!,
            Columns = reader.ReadList(() => ColumnTally.Read(reader))!,
            Labels = LabelCensus.Read(reader),
            Notation = Notation.Read(reader),
        };
    }

    /// <summary>The column that a flag such as --weight gave its role.</summary>
    public ColumnTally? ColumnOf(string flag) => Columns.LastOrDefault(column => column.Flag == flag);

    public ModelColumns ToColumns() => new(Features, FeatureNames, LabelName, IndexBase, LabelPosition)
    {
        LeftOut = LeftOut,
        Inputs = Inputs,
        Missing = Missing,
        Notation = Notation,
        HasExactLabels = ColumnOf(ColumnTally.LabelFlag) is { IsDeclared: true },
        Offsets =
        [
            .. from role in ColumnRole.Offsets
               let column = ColumnOf(role.Flag)
               where column is not null
               select new OffsetColumn(role, column.Name, column.Position),
        ],
    };

    /// <summary>A summary travels before it is settled.</summary>
    public byte[] ToBytes()
    {
        var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write(Name);
        writer.Write((int)Format);
        writer.Write(Count);
        writer.Write(DroppedRows);
        writer.Write(LastLine);
        writer.Write(HasSeveralFiles);
        writer.Write(Features);
        writer.Write(IndexBase);
        writer.WriteList(FeatureNames, writer.Write);
        writer.WriteOptional(LabelName);
        writer.Write(LabelPosition ?? -1);
        writer.WriteList(LeftOut, writer.Write);
        writer.WriteList(Columns, column => column.Write(writer));
        Labels.Write(writer);
        Notation.Write(writer);
        return bytes.ToArray();
    }

    private ShardSummary Join(ShardSummary other)
    {
        if (DifferenceFrom(other) is (string ours, string theirs))
        {
            throw new Source(other.Name)
                .Error($"has {theirs}, but {PlainText.Clean(Name)} has {ours}. All shards need the same columns.");
        }

        int indexBase = Math.Min(IndexBase, other.IndexBase);
        bool several = HasSeveralFiles || other.HasSeveralFiles || Name != other.Name;
        return this with
        {
            Count = Count + other.Count,
            IndexBase = indexBase,
            Features = Math.Max(FeaturesFrom(indexBase), other.FeaturesFrom(indexBase)),
            DroppedRows = DroppedRows + other.DroppedRows,
            LastLine = several ? 0 : Math.Max(LastLine, other.LastLine),
            HasSeveralFiles = several,
            Columns =
            [
                .. Columns.Zip(
                    other.Columns, (ours, theirs) => ours.Plus(theirs, other.Name, other.LastLine > LastLine)),
            ],
            Labels = Labels.Plus(other.Labels),
            Notation = Notation.Plus(other.Notation),
        };
    }

    private int FeaturesFrom(int indexBase) => Features == 0 ? 0 : Features + IndexBase - indexBase;

    private (string Ours, string Theirs)? DifferenceFrom(ShardSummary other)
    {
        if (Format == DataFormat.Libsvm && other.Format == DataFormat.Libsvm)
        {
            return null;
        }

        if (Format != other.Format || Features != other.Features
            || (FeatureNames is null) != (other.FeatureNames is null))
        {
            return (Shape(), other.Shape());
        }

        for (int i = 0; i < FeatureNames?.Count; i++)
        {
            if (!SameName(FeatureNames[i], other.FeatureNames![i]))
            {
                return (
                    PlainText.Quote(FeatureNames[i]), $"{PlainText.Quote(other.FeatureNames[i])} as feature {i + 1}");
            }
        }

        return SameName(LabelName, other.LabelName)
            ? null
            : (PlainText.Quote(LabelName ?? ""), $"{PlainText.Quote(other.LabelName ?? "")} as its label column");
    }

    private static bool SameName(string? a, string? b) => string.Equals(a, b, StringComparison.OrdinalIgnoreCase);

    private string Shape() => Format == DataFormat.Libsvm
        ? "LIBSVM text"
        : $"a table of {Features} features {(FeatureNames is null ? "without" : "with")} a header";
}
