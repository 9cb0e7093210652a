namespace BfgsAdmm.Methods;

/// <summary>What the pilot has learned so far in a solve. A checkpoint stores it as it lies in memory.</summary>
internal struct Course
{
    // Beyond this ADMM hardly moves, and safe steps do better.
    private const double MostStiffness = 8;

    // So many reviews in a row without progress mean rounding error, or a wrong gradient.
    private const int MostFruitlessReviews = 30;

    // Any less is lost beside the Hessian's own allowance for error.
    private const double LeastDamping = 1e-14;

    // A line search that keeps less of the step than this has found the direction itself to be poor.
    private const double PoorLength = 1e-2;

    // Failures multiply the damping, and the rest between tries of ADMM, by 2 to the power of their count, up to this.
    private const int MostFailures = 10;

    // Picking the dense columns out of sparse rows costs a few passes, which an easy problem is spared.
    private const int FirstBlockTrial = 40;

    /// <summary>The multiple of the typical curvatures that is added to the model of a safe step.</summary>
    public double Damping;

    /// <summary>Multiplies the penalties of ADMM.</summary>
    public double Stiffness;

    /// <summary>The scale of the first matrix of limited curvature.</summary>
    public double Scale;

    /// <summary>By how much the loss's corner is widened.</summary>
    public double Widening;

    /// <summary>The first-order gap below which the corner is narrowed again.</summary>
    public double NarrowingGap;

    /// <summary>Rounds with limited curvature in this solve.</summary>
    public int LimitedRounds;

    /// <summary>Those of the last solve that had any, which foretell this one's along a path.</summary>
    public int EarlierLimitedRounds;

    /// <summary>After how many of those the dense columns are next examined for near dependence.</summary>
    public int BlockTrial;

    /// <summary>Rounds between reviews over a graph.</summary>
    public int Interval;

    /// <summary>Safe steps to take before other rounds are tried again.</summary>
    public int Rest;

    private double bestGap;
    private int stepFailures, roundFailures, fruitlessReviews;

    public readonly bool HasStalled => fruitlessReviews >= MostFruitlessReviews;

    /// <summary>Whether the last safe step showed that the model cannot be taken at its word.</summary>
    public readonly bool DoubtsModel => stepFailures > 0;

    /// <summary>The course for a new solve.</summary>
    public readonly Course Next(int interval) => new()
    {
        Stiffness = 1,
        Scale = Scale > 0 ? Scale : 1,
        Widening = 1,
        EarlierLimitedRounds = LimitedRounds > 0 ? LimitedRounds : EarlierLimitedRounds,
        BlockTrial = BlockTrial == 0 && Stiffness > 0 ? 0 : FirstBlockTrial,
        Interval = interval,
        bestGap = double.PositiveInfinity,
    };

    /// <summary>Damping follows how well the model foretold a safe step, as in Levenberg and Marquardt's method.</summary>
    public void LearnFromSafeStep(bool kept, double shareOfForetold, double? length, double doublingDamping)
    {
        Rest = Math.Max(Rest - 1, 0);
        if (!kept || length < PoorLength)
        {
            stepFailures = Math.Min(stepFailures + 1, MostFailures);
            Damping = Math.Min(Math.Max(Damping, Math.Max(doublingDamping, LeastDamping)) * Math.Pow(2, stepFailures), 1e100);
            return;
        }

        stepFailures = length < 0.5 ? 1 : 0;
        Damping *= shareOfForetold > 0.75 ? 0.05 : shareOfForetold > 0.25 ? 0.5 : 2;
        Damping = Damping < LeastDamping * LeastDamping ? 0 : Damping;
    }

    /// <summary>Stiffness follows whether the rounds after a safe step helped. The more often they did not, the longer they rest.</summary>
    public void LearnFromRounds(bool kept)
    {
        Stiffness = Math.Clamp(Stiffness * (kept ? 0.7 : 2), 1, MostStiffness);
        roundFailures = kept ? 0 : Math.Min(roundFailures + 1, MostFailures);
        Rest = (1 << roundFailures) - 1;
    }

    /// <summary>A review bears fruit if the objective falls by more than rounding error, or the gap halves.</summary>
    public void NoteProgress(bool fell, double gap) =>
        (fruitlessReviews, bestGap) = fell || gap < bestGap / 2 ? (0, gap) : (fruitlessReviews + 1, bestGap);
}
