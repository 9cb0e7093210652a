using System.Runtime.InteropServices;
using System.Text.Json;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Regression.Reporting;

/// <summary>A whole run, for people and for programs.</summary>
internal sealed record RunReport(string Command, IReadOnlyList<Findings> Sections, IReadOnlyList<string> Failures)
{
    private static readonly JsonSerializerOptions Indented = new(BaselineFile.Json) { WriteIndented = true };

    public string Machine { get; } =
        $"{ProcessorName()}, {Environment.ProcessorCount} cores, {64 * Simd.Width}-bit vectors; "
        + $"{RuntimeInformation.OSDescription}; {RuntimeInformation.FrameworkDescription}";

    public string TargetsTable() => Sections.Any(section => section.Targets.Count > 0)
        ? Markdown.Of(Sections.SelectMany(section => section.Targets)) + "\n"
        : "";

    public string Heading() => $"`{Command}` on {Machine}.\n\n";

    public string Figures() => $"{Heading()}{TargetsTable()}{string.Join("\n", Sections.Select(Markdown.Of))}";

    public string Verdict() => Failures.Count == 0
        ? $"Passed: {Sections.Sum(section => section.Readings.Count)} readings are within their limits.\n"
        : $"Failed:\n\n{string.Concat(Failures.Select(failure => $"- {failure}\n"))}";

    public void Save()
    {
        File.WriteAllText(Locations.Artifact("results.json"), JsonSerializer.Serialize(this, Indented));
        File.WriteAllText(Locations.Artifact("results.md"), $"{Figures()}\n{Verdict()}");
    }

    private static string ProcessorName()
    {
        string[] lines = File.Exists("/proc/cpuinfo") ? File.ReadAllLines("/proc/cpuinfo") : [];
        string? Field(string name) =>
            Array.Find(lines, line => line.StartsWith(name + '\t', StringComparison.Ordinal))?.Split(':', 2)[1].Trim();
        return Field("model name") is string model
            ? $"{model} (family {Field("cpu family")})"
            : Environment.GetEnvironmentVariable("PROCESSOR_IDENTIFIER")
                ?? RuntimeInformation.ProcessArchitecture.ToString();
    }
}
