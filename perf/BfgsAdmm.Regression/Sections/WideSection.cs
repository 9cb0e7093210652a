using System.Text.Json;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>Wide problems that first-order rounds crawl on, as the command solves them on one thread.</summary>
internal static class WideSection
{
    public const string Name = "wide";

    private const double MostError = 1e-6, MostSeconds = 4, MostSecondsOfManyClasses = 15;
    private const int ManyClasses = 10;

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Hard wide problems", "Case", "Flags", "Rounds", "Gradients", "Error", "1 thread, s", "Target, s");
        findings.ForEach(
            plan.Cases.Count == Catalogue.Names.Length ? ["cases/wide/cases.json"] : Array.Empty<string>(), list =>
            {
                string program = ProcessSection.BuildAot(), path = Locations.Shared(list);
                using var cases = JsonDocument.Parse(File.ReadAllText(path));
                double[] shares =
                    [.. cases.RootElement.EnumerateArray().Select(each => Measure(program, path, each, findings))];
                findings.Targets.Add(
                    new Target(
                        $"Time over its target, worst of {shares.Length} wide", 1, shares.Max(), IsCeiling: true));
            });
        findings.Notes.Add(
            "The Native AOT command at the default tolerance. Times are its `solve_seconds`, and are not gated.");
        return findings;
    }

    // Returns its time as a share of its target.
    private static double Measure(string program, string listPath, JsonElement wide, Findings findings)
    {
        string[] words = wide.GetProperty("arguments").GetString()!.Split(' ');
        string Located(string word) =>
            Path.Combine(Path.GetDirectoryName(listPath)!, word) is string file && File.Exists(file) ? file : word;
        using var output = JsonDocument.Parse(
            ChildProcess.Run(program, ["fit", .. words.Select(Located), "--threads", "1", "--json"]));
        double Of(string key) =>
            (output.RootElement.TryGetProperty(key, out JsonElement own) ? own : wide.GetProperty(key)).GetDouble();

        string name = words[0].Split('.')[0];
        double error = (Of("objective") - Of("lowest_known")) / (Of("objective_at_zero") - Of("lowest_known"));
        if (!(error <= MostError))
        {
            throw new NotMeasuredException($"{name} ended at relative error {error:0.0e0}");
        }

        bool hasMany = output.RootElement.TryGetProperty("classes", out JsonElement classes)
            && classes.ValueKind == JsonValueKind.Array && classes.GetArrayLength() >= ManyClasses;
        double target = hasMany ? MostSecondsOfManyClasses : MostSeconds;
        findings.AddRow(
            name, $"`{string.Join(' ', words[1..])}`", $"{Of("rounds")}", $"{Of("gradient_evaluations")}",
            $"{Math.Max(error, 0):0e0}", Number(Of("solve_seconds")), $"{target}");
        return Of("solve_seconds") / target;
    }
}
