using System.Text.Json;

namespace BfgsAdmm.Regression.Peers;

/// <summary>
/// A peer at the loosest tolerance that reaches the wanted error. The search is slow, so its result is kept in a file.
/// Every timed try is checked, and one that falls short at a kept tolerance starts a new search.
/// </summary>
/// <param name="key">The peer, its version and the case.</param>
/// <param name="run">One try at a tolerance.</param>
/// <param name="file">Where tolerances are kept.</param>
internal sealed class TunedPeer(string key, Func<double, (double Error, double Seconds)> run, string file)
{
    private bool hasSearched;

    public TunedPeer(string key, Case problem, Func<double, (Fit Fit, double Seconds)> train)
        : this(key, tolerance => Judge(problem, train(tolerance)), UsualFile)
    {
    }

    public static string UsualFile => Locations.Artifact("tolerances.json");

    /// <summary>The negative powers of ten between which the tolerance is sought.</summary>
    public (int First, int Last) Powers { get; init; } = (1, 9);

    /// <summary>The last timed try.</summary>
    public Attempt Attempt { get; private set; }

    /// <summary>One try.</summary>
    public double Seconds()
    {
        double tolerance = Kept().TryGetValue(key, out double kept) ? kept : Search();
        (double error, double seconds) = run(tolerance);
        Attempt = new Attempt(tolerance, error);
        if (Attempt.Reached)
        {
            return seconds;
        }

        Search();
        return Seconds();
    }

    private static (double, double) Judge(Case problem, (Fit Fit, double Seconds) outcome) =>
        (problem.RelativeError(outcome.Fit), outcome.Seconds);

    private double Search()
    {
        Attempt found = hasSearched
            ? throw new NotMeasuredException($"{key} does not repeat its error at tolerance {Attempt.Tolerance:0e0}")
            : ToleranceSearch.Loosest(Powers.First, Powers.Last, tolerance => run(tolerance).Error);
        hasSearched = true;
        SortedDictionary<string, double> all = Kept();
        all[key] = found.Reached
            ? found.Tolerance : throw new NotMeasuredException($"{key} reaches the wanted error at no tolerance");
        File.WriteAllText(file + ".part", JsonSerializer.Serialize(all));
        File.Move(file + ".part", file, overwrite: true);
        return found.Tolerance;
    }

    private SortedDictionary<string, double> Kept() =>
        File.Exists(file) ? JsonSerializer.Deserialize<SortedDictionary<string, double>>(File.ReadAllText(file))! : [];
}
