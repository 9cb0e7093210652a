using System.Text.Json;
using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Output;

internal static class MetricsOutput
{
    public static string Text(int rows, (string Name, double Value)[]? metrics) =>
        string.Join(", ", [$"{rows} rows", .. (metrics ?? []).Where(metric => !double.IsNaN(metric.Value)).Select(metric => $"{metric.Name} {metric.Value:g6}")]);

    public static void Write(Utf8JsonWriter json, string name, (string Name, double Value)[]? metrics)
    {
        if (metrics is null)
        {
            json.WriteNull(name);
            return;
        }

        json.WriteStartObject(name);
        Array.ForEach(metrics, metric => json.WriteNumberOrNull(metric.Name, metric.Value));
        json.WriteEndObject();
    }
}
