namespace BfgsAdmm.Methods;

/// <summary>What the pilot has learned so far in a solve. A checkpoint stores it as it lies in memory.</summary>
internal struct Course
{
    // So many reviews in a row without progress mean rounding error, or a wrong gradient.
    private const int MostFruitlessReviews = 30;

    // Any less is lost beside the Hessian's own allowance for error.
    private const double LeastDamping = 1e-14;

    // A line search that keeps less of the step than this has found the direction itself to be poor.
    private const double PoorLength = 1e-2;

    // Failures multiply the damping, and the rest between tries of ADMM, by 2 to the power of their count, up to this.
    private const int MostFailures = 10;

    /// <summary>The multiple of the typical curvatures that is added to the model of a safe step.</summary>
    public double Damping;

    /// <summary>The scale of the first matrix of limited curvature.</summary>
    public double Scale;

    /// <summary>By how much the loss's corner is widened.</summary>
    public double Widening;

    /// <summary>The first-order gap below which the corner is narrowed again.</summary>
    public double NarrowingGap;

    /// <summary>What limited rounds and their proofs have cost in this solve, by the cost model.</summary>
    public double LimitedSeconds;

    /// <summary>What whole Hessians have cost in this solve.</summary>
    public double WholeSeconds;

    /// <summary>How often interior rounds have started.</summary>
    public int InteriorRuns;

    /// <summary>How many reviews have let ADMM go on over a graph.</summary>
    public int QuickReviews;

    /// <summary>Safe steps to take before other rounds are tried again.</summary>
    public int Rest;

    private double bestGap;
    private int stepFailures, roundFailures, fruitlessReviews;

    public readonly bool HasStalled => fruitlessReviews >= MostFruitlessReviews;

    /// <summary>Whether two reviews in a row have brought nothing.</summary>
    public readonly bool Falters => fruitlessReviews >= 2;

    /// <summary>Whether the last safe step showed that the model cannot be taken at its word.</summary>
    public readonly bool DoubtsModel => stepFailures > 0;

    /// <summary>The course for a new solve.</summary>
    public readonly Course Next() => new()
    {
        Scale = Scale > 0 ? Scale : 1,
        Widening = 1,
        bestGap = double.PositiveInfinity,
    };

    /// <summary>
    /// Damping follows how well the model foretold a safe step, as in Levenberg and Marquardt's method.
    /// </summary>
    public void LearnFromSafeStep(bool kept, double shareOfForetold, double? length, double doublingDamping)
    {
        Rest = Math.Max(Rest - 1, 0);
        if (!kept || length < PoorLength)
        {
            stepFailures = Math.Min(stepFailures + 1, MostFailures);
            Damping =
                Math.Min(Math.Max(Damping, Math.Max(doublingDamping, LeastDamping)) * Math.Pow(2, stepFailures), 1e100);
            return;
        }

        stepFailures = length < 0.5 ? 1 : 0;
        Damping *= shareOfForetold > 0.75 ? 0.05 : shareOfForetold > 0.25 ? 0.5 : 2;
        Damping = Damping < LeastDamping * LeastDamping ? 0 : Damping;
    }

    /// <summary>The more often the rounds after a safe step did not help, the longer they rest.</summary>
    public void LearnFromRounds(bool kept)
    {
        roundFailures = kept ? 0 : Math.Min(roundFailures + 1, MostFailures);
        Rest = (1 << roundFailures) - 1;
    }

    /// <summary>A review bears fruit if the objective falls by more than rounding error, or the gap halves.</summary>
    public void NoteProgress(bool fell, double gap) =>
        (fruitlessReviews, bestGap) = fell || gap < bestGap / 2 ? (0, gap) : (fruitlessReviews + 1, bestGap);
}
