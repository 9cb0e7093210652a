using System.Text.Json;
using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Output;

internal static class MetricsOutput
{
    private const int MostClassesInTable = 30, LongestClassName = 12;

    public static string Text(long rows, Metrics? metrics) => string.Join(
        ", ",
        [$"{rows} rows", .. Named(metrics).Where(each => !double.IsNaN(each.Value))
            .Select(each => $"{each.Name} {each.Value:g6}")]);

    public static void Write(Utf8JsonWriter json, string name, Metrics? metrics)
    {
        if (metrics is null)
        {
            json.WriteNull(name);
            return;
        }

        json.WriteStartObject(name);
        foreach ((string key, double value) in Named(metrics))
        {
            json.WriteNumberOrNull(key, value);
        }

        json.WriteEndObject();
    }

    /// <summary>A line for each true class, and a column for each predicted one.</summary>
    public static IEnumerable<string> ConfusionTable(Metrics metrics, IReadOnlyList<string> classes)
    {
        if (classes.Count > MostClassesInTable)
        {
            return [$"The confusion table of {classes.Count} classes is too wide to show; --json gives it."];
        }

        string[] names = PlainText.ShortenApart(classes, LongestClassName);
        string[][] cells =
        [
            ["label \\ predicted", .. names],
            .. metrics.Confusion.ToArray().Chunk(names.Length)
                .Select(string[] (counts, row) => [names[row], .. counts.Select(count => $"{count:g9}")]),
        ];
        int[] widths = [.. cells[0].Select((_, column) => cells.Max(row => row[column].Length))];
        return cells.Select(row => string.Join(
            "  ", row.Select((cell, column) => column == 0 ? cell.PadRight(widths[0]) : cell.PadLeft(widths[column]))));
    }

    private static IEnumerable<(string Name, double Value)> Named(Metrics? metrics)
    {
        (string Name, double? Value)[] all =
        [
            ("accuracy", metrics?.Accuracy), ("auc", metrics?.Auc), ("rmse", metrics?.Rmse), ("mae", metrics?.Mae),
            ("r2", metrics?.R2), ("mean_loss", metrics?.MeanLoss),
        ];
        return all.Where(each => each.Value is not null).Select(each => (each.Name, each.Value!.Value));
    }
}
