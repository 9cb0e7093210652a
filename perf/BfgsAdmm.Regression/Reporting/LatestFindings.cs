using System.Text.Json;

namespace BfgsAdmm.Regression.Reporting;

/// <summary>
/// Each section's last full findings. A whole run is long, so the docs can be written from several short ones.
/// </summary>
internal static class LatestFindings
{
    public static void Keep(string section, Findings findings) =>
        File.WriteAllText(PathOf(section), JsonSerializer.Serialize(findings, BaselineFile.Json));

    /// <summary>
    /// Rewrites the figures in the docs, and returns why it could not if some section has no findings yet.
    /// </summary>
    public static string? UpdateDocs(IEnumerable<string> sections)
    {
        if (sections.Where(section => !File.Exists(PathOf(section))).ToArray() is [_, ..] missing)
        {
            return $"The docs were not updated. First run --only {string.Join(',', missing)}";
        }

        Findings[] all = [.. sections.Select(
            section => JsonSerializer.Deserialize<Findings>(File.ReadAllText(PathOf(section)), BaselineFile.Json)!)];
        File.WriteAllText(Locations.DocsPage,
            Markdown.Splice(File.ReadAllText(Locations.DocsPage), new RunReport("perf/run", all, []).Figures()));
        const string Plot = Sections.ProjectionSection.Plot;
        File.Copy(Locations.Artifact(Plot), Path.Combine(Locations.Root, "docs", "plots", Plot), overwrite: true);
        return null;
    }

    private static string PathOf(string section) => Locations.Artifact($"latest-{section}.json");
}
