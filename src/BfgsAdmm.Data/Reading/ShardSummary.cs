using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data;

/// <summary>What shards must agree on. Merge all summaries, then pass the result to <see cref="DataSet.ConformTo"/>.</summary>
internal sealed record ShardSummary
{
    public string Name { get; private init; } = "";

    /// <summary><see cref="DataFormat.Auto"/> for a shard so empty that it agrees with any other.</summary>
    public DataFormat Format { get; private init; }

    /// <summary>The rows held; after a merge, by all shards together.</summary>
    public long Count { get; private init; }

    public int Features { get; private init; }

    public int IndexBase { get; private init; } = 1;

    public IReadOnlyList<string>? FeatureNames { get; private init; }

    public string? LabelName { get; private init; }

    public int? LabelPosition { get; private init; }

    public IReadOnlyList<int> LeftOut { get; private init; } = [];

    public string? WeightName { get; private init; }

    public bool HasWeights { get; private init; }

    public IReadOnlyList<SeenLabel> Labels { get; private init; } = [];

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
        WeightName = data.WeightName,
        HasWeights = !data.Weights.IsEmpty,
        Labels = data.SeenLabels,
    };

    /// <summary>Gives the same result, or the same error, wherever it is called with the summaries in the same order.</summary>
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
            Features = reader.ReadInt32(),
            IndexBase = reader.ReadInt32(),
            FeatureNames = ReadList(reader.ReadString),
            LabelName = ReadOptional(),
            LabelPosition = reader.ReadInt32() is int position and >= 0 ? position : null,
            LeftOut = ReadList(reader.ReadInt32)!,
            WeightName = ReadOptional(),
            HasWeights = reader.ReadBoolean(),
            Labels = ReadList(() => new SeenLabel(new Label(reader.ReadDouble(), ReadOptional()), reader.ReadString(), reader.ReadInt64()))!,
        };

        string? ReadOptional() => reader.ReadBoolean() ? reader.ReadString() : null;

        T[]? ReadList<T>(Func<T> read) => reader.ReadInt32() is int count and >= 0 ? [.. Enumerable.Range(0, count).Select(_ => read())] : null;
    }

    public ModelColumns ToColumns() => new(Features, FeatureNames, LabelName, IndexBase, LabelPosition) { LeftOut = LeftOut };

    public byte[] ToBytes()
    {
        var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write(Name);
        writer.Write((int)Format);
        writer.Write(Count);
        writer.Write(Features);
        writer.Write(IndexBase);
        writer.Write(FeatureNames?.Count ?? -1);
        foreach (string name in FeatureNames ?? [])
        {
            writer.Write(name);
        }

        WriteOptional(LabelName);
        writer.Write(LabelPosition ?? -1);
        writer.Write(LeftOut.Count);
        foreach (int column in LeftOut)
        {
            writer.Write(column);
        }

        WriteOptional(WeightName);
        writer.Write(HasWeights);
        writer.Write(Labels.Count);
        foreach (SeenLabel seen in Labels)
        {
            writer.Write(seen.Label.Number);
            WriteOptional(seen.Label.Word);
            writer.Write(seen.File);
            writer.Write(seen.Line);
        }

        return bytes.ToArray();

        void WriteOptional(string? text)
        {
            writer.Write(text is not null);
            if (text is not null)
            {
                writer.Write(text);
            }
        }
    }

    private ShardSummary Join(ShardSummary other)
    {
        if (DifferenceFrom(other) is (string ours, string theirs))
        {
            throw new Source(other.Name).Error($"has {theirs}, but {PlainText.Clean(Name)} has {ours}. All shards need the same columns.");
        }

        List<SeenLabel> labels = [.. Labels];
        SeenLabel.AddDistinct(labels, other.Labels);
        int indexBase = Math.Min(IndexBase, other.IndexBase);
        return this with
        {
            Count = Count + other.Count,
            IndexBase = indexBase,
            Features = Math.Max(FeaturesFrom(indexBase), other.FeaturesFrom(indexBase)),
            HasWeights = HasWeights || other.HasWeights,
            Labels = labels,
        };
    }

    private int FeaturesFrom(int indexBase) => Features == 0 ? 0 : Features + IndexBase - indexBase;

    private (string Ours, string Theirs)? DifferenceFrom(ShardSummary other)
    {
        if (Format == DataFormat.Libsvm && other.Format == DataFormat.Libsvm)
        {
            return null;
        }

        if (Format != other.Format || Features != other.Features || (FeatureNames is null) != (other.FeatureNames is null))
        {
            return (Shape(), other.Shape());
        }

        for (int i = 0; i < FeatureNames?.Count; i++)
        {
            if (!SameName(FeatureNames[i], other.FeatureNames![i]))
            {
                return (PlainText.Quote(FeatureNames[i]), $"{PlainText.Quote(other.FeatureNames[i])} as feature {i + 1}");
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
