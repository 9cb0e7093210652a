namespace BfgsAdmm.Regression.Reporting;

/// <summary>Findings as Markdown, padded so that it also reads well in a terminal.</summary>
internal static class Markdown
{
    public const string StartMarker = "<!-- figures: written by perf/run --update-docs -->";
    public const string EndMarker = "<!-- end of figures -->";

    /// <summary>Three significant digits, or all those before the point.</summary>
    public static string Number(double value) => value switch
    {
        >= 99.95 => $"{value:N0}",
        >= 9.995 => $"{value:0.0}",
        >= 0.9995 or 0 => $"{value:0.00}",
        >= 0.1 => $"{value:0.000}",
        _ => $"{value:G3}",
    };

    public static string Milliseconds(double seconds) => Number(1000 * seconds);

    public static string Times(double ratio) => $"{Number(ratio)}×";

    public static string Of(Findings findings) =>
        $"### {findings.Title}\n\n{Table(findings.Columns, findings.Rows)}"
        + string.Concat(findings.Notes.Concat(findings.NotMeasured.Select(what => $"**Not measured:** {what}."))
            .Select(note => $"\n{note}\n"));

    public static string Of(IEnumerable<Target> targets) => "### Targets\n\n" + Table(
        ["Figure", "Target", "Measured", "On one thread", "Met"],
        targets.Select(target => new[]
        {
            target.Name,
            $"{(target.IsCeiling ? "≤" : "≥")} {target.Bound}",
            Number(target.Value),
            target.OneThread is double alone ? Number(alone) : "",
            target.Met ? "yes" : "**no**",
        }));

    /// <summary>The page with new text between its markers.</summary>
    public static string Splice(string page, string figures)
    {
        int start = page.IndexOf(StartMarker, StringComparison.Ordinal),
            end = page.IndexOf(EndMarker, StringComparison.Ordinal);
        return start >= 0 && end > start
            ? $"{page[..start]}{StartMarker}\n\n{figures}\n{page[end..]}"
            : throw new InvalidDataException($"The page needs the lines {StartMarker} and {EndMarker}.");
    }

    private static string Table(string[] columns, IEnumerable<string[]> rows)
    {
        string[][] all = [columns, .. rows];
        int[] widths = [.. columns.Select((_, column) => Math.Max(3, all.Max(row => row[column].Length)))];
        string Pad(string cell, int i) => i == 0 ? cell.PadRight(widths[i]) : cell.PadLeft(widths[i]);
        string Line(IEnumerable<string> cells) => $"| {string.Join(" | ", cells.Select(Pad))} |\n";
        return Line(columns) + Line(widths.Select((width, i) => new string('-', width - 1) + (i == 0 ? '-' : ':')))
            + string.Concat(all.Skip(1).Select(Line));
    }
}
