namespace BfgsAdmm.Data;

internal enum ColumnKind
{
    /// <summary>No cell has shown it yet.</summary>
    Open,
    Number,
    Percent,
    Currency,
    Boolean,
    Category,
}

/// <summary>How one column of a table becomes features: itself, or one indicator for each level.</summary>
/// <param name="Name">Null if the table has no header.</param>
/// <param name="Kind">What its cells hold.</param>
internal sealed record InputColumn(string? Name, ColumnKind Kind)
{
    /// <summary>The level of a category's gaps under <see cref="MissingValues.Mean"/>.</summary>
    public const string MissingLevel = "(missing)";

    /// <summary>The levels that have a feature, in order.</summary>
    public IReadOnlyList<string> Levels { get; init; } = [];

    /// <summary>The level that has none.</summary>
    public string? Reference { get; init; }

    /// <summary>The mean in training, unless it is a category.</summary>
    public double? Mean { get; init; }

    public int Features => Kind == ColumnKind.Category ? Levels.Count : 1;
}
