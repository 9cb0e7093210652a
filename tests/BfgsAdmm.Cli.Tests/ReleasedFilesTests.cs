using System.Globalization;
using System.Text.Json;

namespace BfgsAdmm.Cli.Tests;

/// <summary>What each release read rightly is still read so, and its models still predict the same.</summary>
public sealed class ReleasedFilesTests
{
    [SkippableFact]
    public void EveryRecordedFitGivesItsRowsAndObjective() => Assert.All(Entries("fits.json"), each =>
    {
        JsonElement fit = Tool.Fit(Arguments(each.Folder, each.Entry));
        double objective = each.Entry.Number("objective");
        Assert.Equal(each.Entry.Number("rows"), fit.Number("rows"));
        Assert.Equal(objective, fit.Number("objective"), 1e-7 * Math.Abs(objective));
    });

    [SkippableFact]
    public void EveryStoredModelGivesItsRecordedPredictions() => Assert.All(Entries("models.json"), each =>
    {
        string InFolder(string key) => Path.Combine(each.Folder, each.Entry.Text(key)!);
        Outcome outcome = Tool.Run(["predict", InFolder("model"), .. Arguments(each.Folder, each.Entry)]);
        Assert.True(outcome.ExitCode == 0, outcome.Error);
        Assert.Equal(Cells(File.ReadAllText(InFolder("predictions"))), Cells(outcome.Output), Agree);
    });

    [SkippableFact]
    public void AModelWhoseClassesArePercentagesGivesMetrics()
    {
        Outcome outcome = Tool.Run(
            "predict",
            Checkout.Shared("released/f306618/percent.model.json"),
            Checkout.Shared("cases/tables/percent-labels.csv"),
            "--json");
        Assert.Equal(JsonValueKind.Object, outcome.Json.GetProperty("metrics").ValueKind);
    }

    private static (string Folder, JsonElement Entry)[] Entries(string file)
    {
        (string, JsonElement)[] entries =
        [
            .. from folder in Directory.GetDirectories(Checkout.Shared("released")).Order()
               from entry in JsonSerializer.Deserialize<JsonElement[]>(File.ReadAllText(Path.Combine(folder, file)))!
               select (folder, entry),
        ];
        Assert.NotEmpty(entries);
        return entries;
    }

    // Paths are relative to the release's folder.
    private static object[] Arguments(string folder, JsonElement entry) =>
    [
        .. entry.Text("arguments")!.Split(' ')
            .Select(word => Path.Combine(folder, word) is var path && File.Exists(path) ? path : word),
    ];

    private static string[] Cells(string text) => text.Split([',', '\n'], StringSplitOptions.RemoveEmptyEntries);

    private static bool Agree(string recorded, string given) => recorded == given
        || (double.TryParse(recorded, CultureInfo.InvariantCulture, out double a)
            && double.TryParse(given, CultureInfo.InvariantCulture, out double b)
            && Math.Abs(a - b) <= 1e-12 * Math.Abs(a));
}
