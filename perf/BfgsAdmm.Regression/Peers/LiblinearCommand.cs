using System.Globalization;

namespace BfgsAdmm.Regression.Peers;

/// <summary>The liblinear-train program.</summary>
internal static class LiblinearCommand
{
    private static string ModelFile => Locations.Artifact("liblinear.model");

    public static string[] Line(LogisticData data, string file, int solver, double tolerance) =>
        ["liblinear-train", "-q", "-s", $"{solver}", "-c", $"{Liblinear.CostFor(data)}", "-e", $"{tolerance}", file,
            ModelFile];

    public static TunedPeer Tuned(Case problem, string file, int solver) =>
        new(Liblinear.KeyOf(problem, solver), problem, tolerance =>
        {
            string[] line = Line(problem.Data, file, solver, tolerance);
            double seconds = Race.Seconds(() => ChildProcess.Run(line[0], line[1..]));
            return (ReadModel(), seconds);
        });

    /// <summary>Tightens the tolerance until the fit reaches the wanted error, or takes longer than allowed.</summary>
    public static bool ReachesWithin(Case problem, string file, int solver, double seconds)
    {
        for (double tolerance = 0.1; ChildProcess.EndsWithin(seconds, Line(problem.Data, file, solver, tolerance));
            tolerance /= Math.Sqrt(10))
        {
            if (problem.RelativeError(ReadModel()) <= Case.WantedError)
            {
                return true;
            }
        }

        return false;
    }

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
