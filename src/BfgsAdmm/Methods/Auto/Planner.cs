using BfgsAdmm.Curvature;
using BfgsAdmm.Stopping;

namespace BfgsAdmm.Methods;

/// <summary>
/// Chooses what <see cref="Method.Auto"/> does next. It is a function of its arguments and changes nothing. The first
/// rule that holds decides.
/// </summary>
internal static class Planner
{
    /// <summary>A Huber loss whose errors are this many times its δ is all corner to a quadratic model.</summary>
    public const double FarErrors = 8;

    // Rounds between reviews. No agent can tell from its neighbours alone when one is due, so a graph has a timetable.
    private const int FirstInterval = 4, MostInterval = 10;

    // Other rounds ask for a review themselves. This limit keeps the curvature fresh, and a resume short.
    private const int LongestRun = 200;

    // While the residual is above the first number the non-zeros thin out, and reviews let the working set follow.
    private const double FarResidual = 0.1;
    private const int LongestFarRun = 24;

    // ADMM goes on over a graph while the gap shrinks to this share between reviews.
    private const double GoodContraction = 0.1;

    // The working set is renewed once this share of the gap lies outside it.
    private const double MostOutside = 0.3;

    public static Plan Next(in Situation now, in Costs costs) => now.Last switch
    {
        Move.Begin when IsFar(now) && !InteriorBeatsWhole(now, costs) => new(Move.Widen, "the errors are far beyond δ"),
        Move.Begin => new(Move.Restart, "the solve begins"),
        Move.Restart or Move.Widen or Move.Narrow or Move.Replicate => AfterRestart(now, costs) switch
        {
            { Move: not (Move.Subspace or Move.RowSpan) } when now.IsSpread =>
                new(Move.Replicate, "the next rounds need whole vectors"),
            Plan plan => plan,
        },
        _ => AfterReview(now, costs),
    };

    /// <summary>Whether a gap is near enough to the end for every column that could move to be wanted.</summary>
    public static bool IsNearEnd(in Verdict verdict) =>
        verdict.FirstOrder.Whole <= Proofs.BoundSlack * verdict.FinalGap;

    /// <summary>Whether many coordinates have yet to find their side of a kink.</summary>
    public static bool KinksAreFar(in Situation now) =>
        now.HasKinks && now.Verdict.FirstOrder.Whole > Math.Pow(FarResidual, 4) * now.Verdict.Yardstick;

    /// <summary>Whether ADMM is to follow a safe step by a whole Hessian.</summary>
    public static bool WantsAdmm(in Situation now, in Costs costs) =>
        (now is { OverGraph: true, AlongTree: false } || !now.HasBuiltInPenalty) && now.Shape != LossShape.Pieces
        && double.IsFinite(costs.OwnMatrices) && costs.OwnMatrices <= costs.Hessian + costs.Waste;

    private static Plan AfterRestart(in Situation now, in Costs costs)
    {
        if (InteriorBeatsWhole(now, costs))
        {
            if (IsFar(now) && now.Course.InteriorRuns == 0)
            {
                return new(Move.Interior, "the errors are far beyond δ", LongestRun);
            }

            if (SecondsUntilFinisher(now, costs) <= 0)
            {
                return new(Move.Interior, "other rounds have cost as much as these will", LongestRun);
            }
        }
        else if (costs.WholeIsCheap)
        {
            return new(Move.WholeStep, "a Hessian costs less than going without");
        }
        else if (SecondsUntilFinisher(now, costs) <= 0)
        {
            return new(Move.WholeStep, "limited rounds have cost as much as Hessians will");
        }

        int rounds = LimitedRun(now, costs, age: 0);
        return !now.HasBuiltInPenalty ? new(Move.ProductStep, "a Hessian is too dear, and the prox is the user's")
            : costs.Block is not null && now.SpansSteps
                ? new(Move.Subspace, "the rows are tall, and the penalty is smooth", rounds)
            : costs.Block is not null ? new(Move.Bfgs, "the rows are tall", rounds)
            : now.StaysInRowSpan ? new(Move.RowSpan, "the rows are few, under a ridge", rounds)
            : now.SpansSteps ? new(Move.Subspace, "a Hessian is too dear, and the penalty is smooth", rounds)
            : new(Move.Bfgs, "a Hessian is too dear", rounds);
    }

    private static Plan AfterReview(in Situation now, in Costs costs)
    {
        FirstOrderGap gap = now.Verdict.FirstOrder;
        bool isLimited = now.Last is Move.Bfgs or Move.Subspace or Move.RowSpan;
        if (!now.Kept && now.Step.CanSearch)
        {
            return new(Move.SearchLine, "the whole step was too long");
        }

        if (now.Course.Widening > 1 && (gap.Whole <= now.Course.NarrowingGap || (isLimited && now.Rounds.IsSpent)))
        {
            return new(Move.Narrow, "the wider corner is nearly solved");
        }

        if (!now.Kept)
        {
            return new(Move.Restart, "the objective rose");
        }

        if (gap.Outside > MostOutside * gap.Whole || (gap.Outside > 0 && IsNearEnd(now.Verdict)))
        {
            return new(Move.Restart, "features outside the working set would move");
        }

        if (now.BetterPoint.Exists && (now.BetterPoint.IsMinimum || now.Last != Move.BetterPoint))
        {
            return new(Move.BetterPoint, "the proof found a lower point");
        }

        return now.Last == Move.WholeStep ? AfterWholeStep(now)
            : now.Last is Move.Admm or Move.RenewAdmm && now.OverGraph ? AfterGraphAdmm(now)
            : isLimited ? AfterLimited(now, costs)
            : new(Move.Restart, "the rounds have done what they can");
    }

    private static Plan AfterWholeStep(in Situation now) =>
        now.Course.Rest > 0 || now.Step.WasSearched ? new(Move.Restart, "the model is in doubt")
        : now.Step.PreparesAdmm ? new(Move.Admm, "the step held", now.OverGraph ? Interval(now) : LongestRun)
        : now.HasBuiltInPenalty && now.Shape is not (LossShape.Quadratic or LossShape.Pieces)
            ? new(Move.WholeBfgs, "the step held", LongestRun)
        : new(Move.Restart, "only another step can follow");

    private static Plan AfterGraphAdmm(in Situation now) =>
        now.Verdict.FirstOrder.Whole > GoodContraction * now.GapBefore ? new(Move.Restart, "ADMM is slow")
        : now.CurvatureIsStale ? new(Move.RenewAdmm, "ADMM is quick, but its metric is stale", Interval(now))
        : new(Move.GoOn, "ADMM is quick", Interval(now));

    private static Plan AfterLimited(in Situation now, in Costs costs) =>
        now is { IsSpread: true, Rounds.CanGoOn: false } ? new(Move.Replicate, "a proof needs whole vectors")
        : !now.Rounds.CanGoOn ? new(Move.Restart, "the rounds have done what they can")
        : now.Rounds.Age >= LongestRun || now.CurvatureIsStale ? new(Move.Restart, "the metric is stale")
        : SecondsUntilFinisher(now, costs) <= 0 ? new(Move.Restart, "limited rounds have cost enough")
        : new(Move.GoOn, "the rounds make progress", LimitedRun(now, costs, now.Rounds.Age));

    private static int Interval(in Situation now) =>
        Math.Min(FirstInterval + (2 * (now.Course.QuickReviews + (now.Last == Move.WholeStep ? 0 : 1))), MostInterval);

    private static int LimitedRun(in Situation now, in Costs costs, int age)
    {
        int longest =
            Math.Min(now.HasKinks && now.Verdict.Residual > FarResidual ? LongestFarRun : LongestRun, LongestRun - age);
        return (int)Math.Clamp(Math.Ceiling(SecondsUntilFinisher(now, costs) / costs.Round), 1, longest);
    }

    private static bool IsFar(in Situation now) => now.Errors > FarErrors;

    // Nobody knows how long cheap rounds will take, so dear ones take over once as much has been spent as they will
    // cost.
    private static double SecondsUntilFinisher(in Situation now, in Costs costs) =>
        now.Course is { Falters: true, InteriorRuns: 0 } && double.IsFinite(Math.Min(costs.Interior, costs.Hessian)) ? 0
        : InteriorBeatsWhole(now, costs)
            ? InteriorCost(now, costs) - now.Course.LimitedSeconds - now.Course.WholeSeconds
        : costs.WholeIsCheap ? 0
        : (Costs.HessiansToFinish * costs.Hessian) - now.Course.LimitedSeconds;

    // Hessians that have not finished are taken to need as much again. Each stage of a widened corner needs its own.
    private static bool InteriorBeatsWhole(in Situation now, in Costs costs)
    {
        double stages = IsFar(now) ? Math.Log2(now.Errors) : 1;
        double whole = IsNearEnd(now.Verdict) && now.Shape != LossShape.Pieces ? costs.Last : stages * costs.Whole;
        return InteriorCost(now, costs) < Math.Max(whole, now.Course.WholeSeconds);
    }

    // Each run that has not ended the solve doubles what is expected of the next.
    private static double InteriorCost(in Situation now, in Costs costs) =>
        Math.ScaleB(costs.Interior, now.Course.InteriorRuns);
}
