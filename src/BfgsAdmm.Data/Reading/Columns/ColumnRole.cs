namespace BfgsAdmm.Data.Reading;

/// <summary>
/// A column that gives each row a number and is no feature. To add one, list it in <see cref="All"/>: tables and
/// matrices then read and check it, and <see cref="DataSet.ValuesOf"/> returns it.
/// </summary>
/// <param name="Flag">The flag that names the column.</param>
/// <param name="ColumnIn">The column that the options name, if any.</param>
/// <param name="Allows">Whether a value can be used.</param>
/// <param name="Rule">What a value that cannot be used breaks.</param>
internal sealed record ColumnRole(
    string Flag, Func<ReadOptions, string?> ColumnIn, Func<double, bool> Allows, string Rule)
{
    public static readonly ColumnRole Weight =
        new("--weight", options => options.WeightColumn, weight => weight >= 0, "a weight cannot be negative");

    public static readonly ColumnRole Offset =
        new("--offset", options => options.OffsetColumn, double.IsFinite, "an offset must be finite");

    public static readonly ColumnRole Exposure = new(
        "--exposure",
        options => options.ExposureColumn,
        exposure => exposure > 0,
        "an exposure must be above 0, as its logarithm is taken");

    /// <summary>It may hold words too, which are then numbered.</summary>
    public static readonly ColumnRole Fold = new(
        "--folds",
        options => options.FoldColumn,
        fold => fold is >= 0 and <= int.MaxValue && double.IsInteger(fold),
        "folds are whole numbers from 0, or words");

    public static readonly ColumnRole[] All = [Weight, Offset, Exposure, Fold];

    /// <summary>Those that add to a row's score, so that a model needs them too.</summary>
    public static readonly ColumnRole[] Offsets = [Offset, Exposure];

    /// <summary>What a model file and a message call it.</summary>
    public string Noun => Flag[2..];
}
