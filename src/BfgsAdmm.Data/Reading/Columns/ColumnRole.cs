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

    public static readonly ColumnRole[] All = [Weight];
}
