using System.Text.Json;
using System.Text.Json.Serialization;

namespace BfgsAdmm.Regression.Gating;

/// <summary>Saved readings, one a line so that a change reads well in a diff.</summary>
internal static class BaselineFile
{
    public static JsonSerializerOptions Json { get; } = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower) },
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        RespectRequiredConstructorParameters = true,
    };

    /// <summary>With no file there are no readings, so every new one fails the gate.</summary>
    public static List<Reading> Read(string path) =>
        File.Exists(path) ? JsonSerializer.Deserialize<List<Reading>>(File.ReadAllText(path), Json) ?? [] : [];

    public static void Write(string path, IEnumerable<Reading> readings)
    {
        IEnumerable<string> lines = readings.Select(
            reading => "  " + JsonSerializer.Serialize(reading with { Value = Math.Round(reading.Value, 5) }, Json));
        File.WriteAllText(path, $"[\n{string.Join(",\n", lines)}\n]\n");
    }
}
