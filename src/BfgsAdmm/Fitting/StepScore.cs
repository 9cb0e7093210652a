namespace BfgsAdmm.Fitting;

/// <summary>How one l1 did on held-out rows, and how the solves of its folds ended.</summary>
internal readonly record struct StepScore(
    double? Mean = null, double? StandardError = null, SolveStatus Status = SolveStatus.Converged)
{
    /// <summary>Each fold counts by its weight, so the mean is that of all held-out rows.</summary>
    public static StepScore OfFolds(IReadOnlyList<(double Loss, double Weight, SolveStatus Status)> folds)
    {
        double weight = folds.Sum(fold => fold.Weight), mean = folds.Sum(fold => fold.Loss) / weight;
        double variance = folds.Sum(fold => fold.Weight * Math.Pow((fold.Loss / fold.Weight) - mean, 2)) / weight;
        return new StepScore(
            Overflowing(mean),
            Overflowing(Math.Sqrt(variance / (folds.Count - 1))),
            Together(folds.Select(fold => fold.Status)));
    }

    /// <summary>A loss that overflowed is worse than any other.</summary>
    public static double Overflowing(double loss) => double.IsNaN(loss) ? double.PositiveInfinity : loss;

    public static SolveStatus Together(IEnumerable<SolveStatus> statuses) =>
        statuses.LastOrDefault(status => status != SolveStatus.Converged, SolveStatus.Converged);

    /// <summary>
    /// The step with the least mean, or the first within one standard error of that. Steps whose solves all converged
    /// go first.
    /// </summary>
    public static int Choose(StepScore[] scores, bool oneStandardError)
    {
        int least = Enumerable.Range(0, scores.Length)
            .MinBy(step => (scores[step].Status != SolveStatus.Converged, scores[step].Mean));
        (double? mean, double? error, SolveStatus status) = scores[least];
        return oneStandardError && mean is not null
            ? Array.FindIndex(scores, score => score.Status == status && score.Mean <= mean + error)
            : least;
    }
}
