using System.Text.RegularExpressions;

namespace BfgsAdmm.Data.Reading;

/// <summary>One file of a Parquet data set.</summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Keys">The key=value folders above it. A value may be null.</param>
/// <param name="Content">Null to open it by its name.</param>
internal sealed record ParquetPart(string Name, (string Key, string? Value)[] Keys, Stream? Content = null);

/// <summary>Finds the parts of a data set as Spark, Dask and Hive lay it out.</summary>
internal static partial class ParquetFolder
{
    private const string NullValue = "__HIVE_DEFAULT_PARTITION__";

    /// <summary>In the order of their names, with part 2 before part 10.</summary>
    public static ParquetPart[] Parts(string folder)
    {
        var source = new Source(folder);
        if (Directory.Exists(Path.Combine(folder, "_delta_log")) || Directory.Exists(Path.Combine(folder, ".hoodie")))
        {
            throw source.Error(
                "this is a Delta or Hudi table, whose files may hold deleted rows. Write it out as plain Parquet.");
        }

        try
        {
            return Walk(folder, []).ToArray() is [_, ..] parts ? parts
                : throw source.Error("this is a folder, and there are no Parquet files in it.");
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw source.Error($"cannot be listed: {PlainText.Clean(exception.Message)}", exception);
        }
    }

    private static IEnumerable<ParquetPart> Walk(string folder, (string Key, string? Value)[] keys) =>
        Directory.GetFileSystemEntries(folder)
            .OrderBy(path => Digits().Replace(path, run => run.Value.PadLeft(20, '0')), StringComparer.Ordinal)
            .ThenBy(path => path, StringComparer.Ordinal)
            .SelectMany(path => Path.GetFileName(path).Split('=', 2) switch
            {
                [['.', ..], ..] or [['_', ..]] => [],
                _ when !Directory.Exists(path) => [new ParquetPart(path, keys)],
                [string key, string value] => Walk(path, [.. keys, (Uri.UnescapeDataString(key), ValueOf(value))]),
                _ => Walk(path, keys),
            });

    private static string? ValueOf(string escaped) =>
        escaped is NullValue or "" ? null : Uri.UnescapeDataString(escaped);

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();
}
