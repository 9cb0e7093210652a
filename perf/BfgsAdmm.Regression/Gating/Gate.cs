namespace BfgsAdmm.Regression.Gating;

/// <summary>A reading that fails the gate. One side is null when the run or the baseline lacks it.</summary>
internal sealed record Breach(Reading? Saved, Reading? Now)
{
    public override string ToString() => (Saved, Now) switch
    {
        (null, _) => $"{Now!.Key()} has no baseline",
        (_, null) => $"{Saved.Key()} is in the baseline but was not measured",
        _ => $"{Now.Key()} rose from {Saved.Value:G4} to {Now.Value:G4}; the limit is {Gate.Limit(Saved):G4}",
    };
}

/// <summary>Compares a run with the baseline.</summary>
internal static class Gate
{
    // Rounding differs between vector widths and BLAS libraries, which can move a solve by a round or two.
    public static double Limit(Reading saved) => saved.Quantity switch
    {
        Quantity.Count => Math.Max(1.25 * saved.Value, saved.Value + 2),
        Quantity.Bytes => (1.25 * saved.Value) + 4096,
        Quantity.BytesPerRound => (1.25 * saved.Value) + 16,
        Quantity.TimeRatio => 1.5 * saved.Value,
        _ => throw new ArgumentOutOfRangeException(nameof(saved)),
    };

    /// <param name="baseline">The saved readings.</param>
    /// <param name="run">This run's.</param>
    /// <param name="wasAskedFor">Whether this run should have taken a saved reading.</param>
    public static List<Breach> Check(
        IReadOnlyList<Reading> baseline, IReadOnlyList<Reading> run, Func<Reading, bool> wasAskedFor)
    {
        Dictionary<string, Reading> saved = baseline.ToDictionary(reading => reading.Key());
        return
        [
            .. run.Select(now => new Breach(saved.GetValueOrDefault(now.Key()), now))
                .Where(pair => pair.Saved is null || !(pair.Now!.Value <= Limit(pair.Saved))),
            .. baseline.Where(wasAskedFor).ExceptBy(run.Select(now => now.Key()), old => old.Key())
                .Select(old => new Breach(old, null)),
        ];
    }

    /// <summary>The times that are over their limits.</summary>
    public static List<Reading> SlowerThan(IReadOnlyList<Reading> baseline, IReadOnlyList<Reading> run) =>
        [.. Check(baseline, run, _ => false).Where(breach => breach.Saved?.Quantity == Quantity.TimeRatio)
        .Select(breach => breach.Now!)];

    /// <summary>Replaces each time that a second measurement found to be lower.</summary>
    public static void KeepFaster(List<Reading> run, IEnumerable<Reading> again)
    {
        foreach (Reading second in again.Where(reading => reading.Quantity == Quantity.TimeRatio))
        {
            if (run.FindIndex(first => first.Key() == second.Key() && second.Value < first.Value) is int at and >= 0)
            {
                run[at] = second;
            }
        }
    }

    /// <summary>The baseline with the part that this run covers replaced.</summary>
    public static List<Reading> Merge(
        IReadOnlyList<Reading> baseline, IReadOnlyList<Reading> run, Func<Reading, bool> wasAskedFor) =>
        [.. run.UnionBy(baseline.Where(old => !wasAskedFor(old)), reading => reading.Key())
        .OrderBy(reading => reading.Key(), StringComparer.Ordinal)];
}
