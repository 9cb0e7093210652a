using System.Globalization;
using System.Text.RegularExpressions;
using static BfgsAdmm.Cli.Tests.NativePrograms;

namespace BfgsAdmm.Cli.Tests;

/// <summary>Programs, scripts and models made with the release still work.</summary>
public sealed class ReleasedSurfaceTests(NativePrograms programs) : IClassFixture<NativePrograms>
{
    private static readonly Dictionary<string, (string Data, string Output)> Scored = new()
    {
        ["heart"] = ("data/heart_scale", "probabilities"),
        ["houses"] = ("released/f306618/houses-held-out.csv", "values"),
    };

    private static string Folder => Checkout.Shared("released/f306618");

    // The first folder on the include path wins.
    [SkippableFact]
    public void AProgramCompiledAgainstItsHeaderRuns() =>
        Assert.Empty(Succeed([programs.Compile("cc", "tests/released.c", "-std=c99", "-I", Folder)]));

    [SkippableFact]
    public void ItsModelsGiveTheirRecordedPredictions()
    {
        string[] names =
            [.. Directory.GetFiles(Folder, "*.model.json").Select(path => Path.GetFileName(path).Split('.')[0])];
        Assert.Equal(Scored.Keys.Order(), names.Order());
        foreach (string name in names)
        {
            Outcome outcome = Tool.Run(
                "predict", Path.Combine(Folder, $"{name}.model.json"), Checkout.Shared(Scored[name].Data), "--output",
                Scored[name].Output);
            double[] recorded = Numbers(File.ReadAllText(Path.Combine(Folder, $"{name}.predictions")));
            Assert.True(outcome.ExitCode == 0, outcome.Error);
            Assert.Equal(recorded, Numbers(outcome.Output), (a, b) => Math.Abs(a - b) <= 1e-13 * Math.Abs(a));
        }
    }

    [SkippableFact]
    public void EveryFlagStillExists()
    {
        ILookup<string, string> flags = Lines("flags.txt").Select(line => line.Split(' ')).ToLookup(
            words => words[0], words => words[1]);
        Assert.NotEmpty(flags);
        foreach (IGrouping<string, string> command in flags)
        {
            // Only where a line of the help starts with it: descriptions name flags too.
            string help = Tool.Run(command.Key, "--help").Output;
            Assert.All(command, flag => Assert.Matches($@"(?m)^  (-\S+, )*{Regex.Escape(flag)}[ ,]", help));
        }
    }

    [SkippableFact]
    public void EveryJsonKeyStillExists() => Assert.Superset(
        Lines("json-keys.txt").ToHashSet(),
        Tool.Fit(Tool.Sample, "--l1", 0.02).EnumerateObject().Select(property => property.Name).ToHashSet());

    private static string[] Lines(string file) => File.ReadAllLines(Path.Combine(Folder, file));

    private static double[] Numbers(string lines) =>
        [.. lines.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(
            line => double.Parse(line, CultureInfo.InvariantCulture))];
}
