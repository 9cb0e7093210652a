namespace BfgsAdmm.Fitting;

/// <summary>How one l1 did on held-out rows, and how the solves of its folds ended.</summary>
internal readonly record struct StepScore(
    double? Mean = null, double? StandardError = null, SolveStatus Status = SolveStatus.Converged)
{
    /// <summary>
    /// Each fold counts by its weight, so the mean is that of all held-out rows. The error is that of the excess: the
    /// least loss differs from fold to fold whatever the model, and would drown the differences between steps.
    /// </summary>
    public static StepScore OfFolds(IReadOnlyList<FoldScore> folds)
    {
        double weight = folds.Sum(fold => fold.Weight), excess = folds.Sum(fold => fold.Excess) / weight;
        double variance = folds.Sum(fold => fold.Weight * Math.Pow((fold.Excess / fold.Weight) - excess, 2)) / weight;
        return new StepScore(
            Overflowing(excess + (folds.Sum(fold => fold.Least) / weight)),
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

/// <summary>How one l1 did on one fold.</summary>
/// <param name="Excess">Σ w·ℓ beyond the least.</param>
/// <param name="Least">Σ w·ℓ of predictions that meet every label.</param>
/// <param name="Weight">Σ w.</param>
/// <param name="Status">How the solve ended.</param>
internal readonly record struct FoldScore(double Excess, double Least, double Weight, SolveStatus Status);
