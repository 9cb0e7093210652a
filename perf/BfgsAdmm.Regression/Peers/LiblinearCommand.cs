using System.Globalization;

namespace BfgsAdmm.Regression.Peers;

/// <summary>The liblinear-train program.</summary>
internal static class LiblinearCommand
{
    private static string ModelFile => Locations.Artifact("liblinear.model");

    public static string[] Line(LogisticData data, string file, int solver, double tolerance) =>
        ["liblinear-train", "-q", "-s", $"{solver}", "-c", $"{Liblinear.CostFor(data)}", "-e", $"{tolerance}", file,
            ModelFile];

    /// <summary>The last run's fit. The weights follow a line "w", and are those of the first label listed.</summary>
    public static Fit ReadModel()
    {
        string[] lines = File.ReadAllLines(ModelFile);
        int sign = lines.Contains("label 1 -1") ? 1 : -1;
        return new Fit(
            [.. lines.SkipWhile(line => line != "w").Skip(1).Select(
                line => sign * double.Parse(line, CultureInfo.InvariantCulture))]);
    }
}
