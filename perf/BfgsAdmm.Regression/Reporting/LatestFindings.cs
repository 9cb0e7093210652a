using System.Text.Json;
using BfgsAdmm.Regression.Sections;

namespace BfgsAdmm.Regression.Reporting;

/// <summary>
/// Each section's last full findings. A whole run is long, so the docs can be written from several short ones.
/// </summary>
internal static class LatestFindings
{
    // What bears on choosing this solver. The others watch its parts.
    private static readonly string[] ForUsers =
    [
        LiblinearSection.Name, LargeSection.Name, ColdSection.Name, ClicksSection.Name, PathsSection.Name,
        ClassesSection.Name, FoldsSection.Name, AmountsSection.Name, RanksSection.Name, ProjectionSection.Name,
        ProcessSection.Name,
    ];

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
        var report = new RunReport("perf/run", all, []);
        string Tables(bool forUsers) =>
            string.Join("\n", all.Where(each => ForUsers.Contains(each.Section) == forUsers).Select(Markdown.Of));
        Rewrite("performance.md", report.Heading() + Tables(forUsers: true));
        Rewrite("benchmarks.md", report.Heading() + report.TargetsTable() + Tables(forUsers: false));
        const string Plot = ProjectionSection.Plot;
        File.Copy(Locations.Artifact(Plot), Locations.Docs($"plots/{Plot}"), overwrite: true);
        return null;
    }

    private static void Rewrite(string page, string figures) =>
        File.WriteAllText(Locations.Docs(page), Markdown.Splice(File.ReadAllText(Locations.Docs(page)), figures));

    private static string PathOf(string section) => Locations.Artifact($"latest-{section}.json");
}
