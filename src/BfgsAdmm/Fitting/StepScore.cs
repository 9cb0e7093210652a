namespace BfgsAdmm.Fitting;

/// <summary>How one step did on held-out rows, and how the solves of its folds ended.</summary>
internal readonly record struct StepScore(
    double? Loss = null, double? Measure = null, double? StandardError = null,
    SolveStatus Status = SolveStatus.Converged)
{
    /// <summary>
    /// Each fold counts by its weight, so the loss is that of all held-out rows. Its error is that of the excess: the
    /// least loss differs from fold to fold whatever the model, and would drown the differences between steps.
    /// </summary>
    public static StepScore OfFolds(IReadOnlyList<FoldScore> folds, HeldOutMeasure measure)
    {
        double weight = folds.Sum(fold => fold.Weight);
        double Own(FoldScore fold) => measure == HeldOutMeasure.Loss ? fold.Excess : fold.Measured;
        double mean = folds.Sum(Own) / weight;
        double variance = folds.Sum(fold => fold.Weight * Math.Pow((Own(fold) / fold.Weight) - mean, 2)) / weight;
        double loss = Overflowing((folds.Sum(fold => fold.Excess) / weight) + (folds.Sum(fold => fold.Least) / weight));
        return new StepScore(
            loss,
            measure == HeldOutMeasure.Loss ? loss : mean,
            folds.Count > 1 ? Overflowing(Math.Sqrt(variance / (folds.Count - 1))) : null,
            Together(folds.Select(fold => fold.Status)));
    }

    public static SolveStatus Together(IEnumerable<SolveStatus> statuses) =>
        statuses.LastOrDefault(status => status != SolveStatus.Converged, SolveStatus.Converged);

    /// <summary>What is least for the best step.</summary>
    public static double? Badness(double? value, HeldOutMeasure measure) =>
        measure == HeldOutMeasure.Auc ? -value : value;

    /// <summary>
    /// The best step, or the first of its ratio within one standard error of that. Steps whose solves all converged go
    /// first.
    /// </summary>
    public static int Choose(StepScore[] scores, Fitter fitter)
    {
        double? BadnessOf(int step) => Badness(scores[step].Measure, fitter.Measure);
        int best = Enumerable.Range(0, scores.Length)
            .MinBy(step => (scores[step].Status != SolveStatus.Converged, BadnessOf(step)));
        int first = best - (best % fitter.Path!.StepsOfEach);
        return Enumerable.Range(first, fitter.OneStandardError ? best - first : 0).FirstOrDefault(
            step => scores[step].Status == scores[best].Status
                && BadnessOf(step) <= BadnessOf(best) + scores[best].StandardError,
            best);
    }

    // A loss that overflowed is worse than any other.
    private static double Overflowing(double loss) => double.IsNaN(loss) ? double.PositiveInfinity : loss;
}

/// <summary>How one step did on one fold.</summary>
/// <param name="Excess">Σ w·ℓ beyond the least.</param>
/// <param name="Measured">The error rate or the AUC, times the weight.</param>
/// <param name="Least">Σ w·ℓ of predictions that meet every label.</param>
/// <param name="Weight">Σ w.</param>
/// <param name="Status">How the solve ended.</param>
internal readonly record struct FoldScore(
    double Excess, double Measured, double Least, double Weight, SolveStatus Status);
