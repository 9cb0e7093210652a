using System.Numerics.Tensors;
using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>The kinds of round that <see cref="Method.Auto"/> has. A single agent needs no ADMM, unless for a user's prox.</summary>
internal sealed record AutoRounds(
    SafeStep SafeStep, SharedBfgs Bfgs, Lazy<SharedSubspace> Subspace, Lazy<RowSpanRounds> RowSpan, Lazy<MetricAdmm> Admm, int Agents, bool OverGraph);

/// <summary>
/// Decides what the rounds after a review do. A <em>restart</em> chooses the working set and takes fresh curvature at the
/// anchor. A whole Hessian gives a safe step, and then rounds in its metric while they make progress; limited curvature
/// gives shared BFGS rounds. All that follows a restart follows from its <see cref="Waypoint"/>.
/// </summary>
internal sealed class Planner(QuadraticModel model, AutoRounds rounds, Incumbent incumbent, Certificate certificate, CurvatureBudget budget, Waypoint? waypoint)
{
    // Rounds between reviews. No agent can tell from its neighbours alone when one is due, so a graph has a timetable.
    private const int FirstInterval = 4, IntervalGrowth = 2, MostInterval = 10;

    // By all-reduce the rounds ask for a review themselves. These limits keep the curvature fresh, and a resume short.
    private const int LongestWholeRun = 50, LongestLimitedRun = 200;

    // And these while the residual is still above the first number.
    private const double FarResidual = 0.1;
    private const int LongestFarRun = 24;

    // ADMM goes on over a graph while the gap shrinks to this share between reviews.
    private const double GoodContraction = 0.1;

    // Slow BFGS rounds from a whole Hessian go on for one round for each so many passes that a new Hessian would cost.
    private const double PassesOfPatience = 16;

    // Along a path, the last solve's limited rounds count this often: they would all be repeated, and fewer Hessians needed.
    private const int HeededEarlierRounds = 2;

    // The working set is renewed once this share of the gap lies outside it.
    private const double MostOutside = 0.3;

    // Limited rounds ask for a review once their gap is this share of the one outside, or has shrunk to the second share.
    private const double ShareOfOutside = 0.1, ReviewContraction = 1e-3;

    // Limited curvature is taken afresh once the objective has moved by this share of the yardstick.
    private const double StaleShare = 0.02;

    // Within this factor of the final gap, the working set takes in every column that could move. Above this share of the
    // yardstick that would still be far too many.
    private const double NearEnd = 1e4, NearShare = 1e-4;

    // With fewer rows than this many times the coordinates, a ridge penalty alone curves most directions. Scaling those by
    // the columns' full curvatures would spread them out, so the curvatures count only by the second share.
    private const double FewRows = 2, RidgeShare = 1e-3;

    // A preconditioner whose entries lie within this factor of each other saves no rounds.
    private const double HarmlessScale = 4;

    // A Huber loss whose errors are this many times its delta is approached through wider corners, each this much
    // narrower than the last, once the first-order gap has shrunk to the given share.
    private const double FarErrors = 8, Narrowing = 4, StageContraction = 1e-2;

    private Course course;
    private int plannedAt;
    private bool admmFollows;

    public ref Course Course => ref course;

    public QuadraticModel Model => model;

    public PilotedMethod Method { get; private set; } = rounds.SafeStep;

    public int NextReview { get; private set; }

    /// <summary>Whether ADMM may start from the proposal, which takes each agent's own gradient there.</summary>
    public bool NeedsShares => admmFollows && Method is SafeStep;

    public Scrutiny Scrutiny => Method is LimitedRounds { IsSpent: false } && !model.IsWhole ? Scrutiny.Routine : Scrutiny.Thorough;

    private EvaluatedPoint Anchor => incumbent.Anchor;

    private Verdict Verdict => incumbent.Verdict;

    private Subspace Space => incumbent.Space;

    private double? Delta => incumbent.Objective.Labels?.Loss.Delta;

    private bool SpansSteps => Space.Penalty.IsSmooth && Space.Losses[0] is RowsLoss;

    private double RoundsUntilWhole => budget.LimitedRoundsWorthwhile(Space) - course.LimitedRounds - (HeededEarlierRounds * course.EarlierLimitedRounds);

    public void BeginSolve()
    {
        course = course.Next(FirstInterval);
        if (model.Parts.Shape is null)
        {
            // A user's loss may have changed.
            model.Forget();
        }

        // Made now, because rounds must not allocate.
        _ = SpansSteps ? rounds.Subspace.Value : null;
        _ = SpansSteps && rounds.Agents == 1 ? rounds.RowSpan.Value : null;
        if (rounds.Agents > 1 || rounds.OverGraph || !Space.Penalty.IsBuiltIn)
        {
            _ = rounds.Admm.Value;
        }
    }

    public void PlanFirst(int round)
    {
        if (Anchor.Loss / (Delta * Delta) is double errors and > FarErrors)
        {
            Widen(errors);
        }

        Restart(round, isFirst: true);
    }

    /// <summary>Plans the rounds after a review, given whether it kept the proposal and the verdict before it.</summary>
    public void PlanNext(int round, bool kept, Verdict before)
    {
        bool setServes = kept && Verdict.FirstOrder.Outside <= MostOutside * Verdict.FirstOrder.Whole
            && (Verdict.FirstOrder.Outside == 0 || Verdict.FirstOrder.Whole > NearEnd * Verdict.FinalGap);
        if (course.Widening > 1 && (Verdict.FirstOrder.Whole <= course.NarrowingGap || Method is LimitedRounds { IsSpent: true }))
        {
            // If every error is within the corner, the loss tells their size, and the corner can go straight down to it.
            Widen(Math.Min(course.Widening / Narrowing, Math.Sqrt(2 * course.Widening * Anchor.Loss) / Delta!.Value));
            Restart(round);
        }
        else if (!(setServes && (TakeBetterPoint(round) || FollowSafeStep(round) || ContinueAdmm(round, before) || ContinueLimited(round))))
        {
            Restart(round);
        }
    }

    /// <summary>Plans a safe step that failed once more, shortened by a line search, if that has not been tried.</summary>
    public bool RetryAlongLine(int round)
    {
        if (Method is not SafeStep { CanSearch: true } step)
        {
            return false;
        }

        step.SearchLine();
        return Run(step, round, 1);
    }

    /// <summary>Accounts for the rounds up to a review, and returns how many of them count as safe steps.</summary>
    public int CountRounds(int round)
    {
        (int done, plannedAt) = (round - plannedAt, round);
        if (Method is LimitedRounds && !model.IsWhole)
        {
            (course.LimitedRounds, course.Scale) = (course.LimitedRounds + done, rounds.Bfgs.Scale);
        }

        return Method is SafeStep || (Method is LimitedRounds && rounds.OverGraph) ? done : 0;
    }

    public void EndWidening()
    {
        if (course.Widening > 1)
        {
            Widen(1);
        }
    }

    /// <summary>Saves the waypoint, or restores it and plans from it again. Returns its round.</summary>
    public int Persist(StateArchive archive)
    {
        waypoint!.Persist(archive);
        if (archive.IsReading)
        {
            BeginSolve();
            course = waypoint.Restore(incumbent);
            incumbent.Verdict = certificate.Glance(Anchor);
            Launch(waypoint.Round);
        }

        return waypoint.Round;
    }

    private void Widen(double factor)
    {
        incumbent.Widening = course.Widening = Math.Max(factor, 1);
        incumbent.MoveTo(Anchor.X, Space.Coordinates);
        incumbent.Verdict = certificate.Glance(Anchor);
        course.NarrowingGap = Math.Max(StageContraction * Verdict.FirstOrder.Whole, ObjectiveScale.NoiseGap(Anchor.Value, Verdict.FirstOrder.Energy, Space.Size));
    }

    private void Restart(int round, bool isFirst = false)
    {
        bool takesAll = Verdict.FirstOrder.Whole <= Math.Min(NearEnd * Verdict.FinalGap, NearShare * Verdict.Yardstick);

        // A long tail ends in a Hessian, which should hold no more than it must.
        Reach reach = !takesAll ? Reach.Growing : course.LimitedRounds > LongestLimitedRun ? Reach.Tight : Reach.All;
        FeatureSelector.Select(Space, incumbent.Objective.All.Penalty, Anchor, model.Parts.Columns.Scales, reach);
        incumbent.Verdict = Verdict.FirstOrder.Outside > 0 || RoundsUntilWhole > 0 ? certificate.Glance(Anchor) : Verdict;

        // A Hessian that is used again carries what was done to it since, which a waypoint would not hold.
        if (isFirst || !(model.IsWhole && model.IsAt(Anchor)))
        {
            waypoint?.Mark(round, Anchor, Space, course);
        }

        Launch(round);
    }

    private void Launch(int round)
    {
        bool whole = RoundsUntilWhole <= 0;
        admmFollows = whole && rounds.Admm.IsValueCreated && budget.AllowsOwnMatrices(Space.Size) && model.Parts.Shape != LossShape.Pieces;
        if (whole)
        {
            model.BuildWhole(Anchor, admmFollows ? rounds.Admm.Value.OwnHessians : null);
        }
        else if (Space.Penalty.IsBuiltIn)
        {
            StartLimited(round);
            return;
        }
        else
        {
            model.BuildLimited(Anchor);
        }

        model.Damp(course.Damping);
        rounds.SafeStep.Minimum.Find(model, Anchor);
        TakeSafeStep(round);
    }

    private bool TakeSafeStep(int round)
    {
        SafeStep step = rounds.SafeStep;
        step.GoWholeWay();
        if (step.CanSearch && (course.DoubtsModel || model.Parts.Shape == LossShape.Pieces))
        {
            step.SearchLine();
        }

        return Run(step, round, 1);
    }

    // The certificate found the model's minimum with more care than a safe step takes.
    private bool TakeBetterPoint(int round)
    {
        if (Verdict.Minimum is not { Decrease: > 0 } better)
        {
            return false;
        }

        rounds.SafeStep.Minimum.CopyFrom(better);
        admmFollows = false;
        course.Rest = Math.Max(course.Rest, 2);
        return TakeSafeStep(round);
    }

    private bool FollowSafeStep(int round)
    {
        if (Method is not SafeStep step || !model.IsWhole || course.Rest > 0 || step.Length is not null)
        {
            return false;
        }

        if (admmFollows)
        {
            MetricAdmm admm = rounds.Admm.Value;
            admm.Recentre(Anchor, step.Minimum.Subgradient);
            admm.RestartCurvature(course.Stiffness);
            return Run(admm, round, rounds.OverGraph ? course.Interval : LongestWholeRun);
        }

        if (!Space.Penalty.IsBuiltIn || model.Parts.Shape is LossShape.Quadratic or LossShape.Pieces)
        {
            return false;
        }

        rounds.Bfgs.Start(Anchor, Verdict.Noise, budget.PassCost(Space));
        rounds.Bfgs.Recall(step.Minimum);
        rounds.Bfgs.LeastAge = (int)Math.Min(budget.HessianInPasses(Space) / PassesOfPatience, LongestWholeRun);
        return Run(rounds.Bfgs, round, LongestWholeRun);
    }

    private bool ContinueAdmm(int round, Verdict before)
    {
        if (Method is not GraphAdmm admm || Verdict.FirstOrder.Whole > GoodContraction * before.FirstOrder.Whole)
        {
            return false;
        }

        if (!Certificate.IsRecent(model, Anchor, Verdict))
        {
            model.BuildWhole(Anchor, admm.OwnHessians);
            model.Damp(course.Damping);
            admm.RestartCurvature(course.Stiffness);
        }

        course.Interval = Math.Min(course.Interval + IntervalGrowth, MostInterval);
        return Run(admm, round, course.Interval);
    }

    private void StartLimited(int round)
    {
        ColumnProfile columns = model.Parts.Columns;
        bool ridgeCurvesMost = SpansSteps && Space.Penalty.Terms[0].L2 > 0 && columns.Rows * rounds.Agents < FewRows * Space.Size;
        if (ridgeCurvesMost && NeedsNoPreconditioner(columns))
        {
            model.Forget();
            rounds.RowSpan.Value.Start(Anchor, Verdict.Noise, budget.PassCost(Space));
            RunLimited(rounds.RowSpan.Value, round, 0);
            return;
        }

        bool triesBlock = course.LimitedRounds >= course.BlockTrial || columns.AreDense || !Space.Penalty.ConfinesEveryFeature;
        model.BuildLimited(Anchor, Certificate.CurvatureFloor, ridgeCurvesMost ? RidgeShare : 1, triesBlock);
        course.BlockTrial = model.HasBlock ? 0 : triesBlock ? LongestLimitedRun + (2 * course.LimitedRounds) : course.BlockTrial;
        LimitedRounds shared = SpansSteps ? rounds.Subspace.Value : rounds.Bfgs;
        rounds.Bfgs.Scale = course.Scale;
        shared.Start(Anchor, Verdict.Noise, budget.PassCost(Space));
        RunLimited(shared, round, ridgeCurvesMost && course.Widening == 1 ? 0 : ReviewContraction);
    }

    // So the steps from zero stay in the span of the rows. Only a single agent can then form x without communicating.
    private bool NeedsNoPreconditioner(ColumnProfile columns) =>
        rounds.Agents == 1 && course is { Widening: 1, LimitedRounds: 0 }
        && RidgeShare * TensorPrimitives.Max(columns.Scales[..incumbent.Objective.All.Penalty.Features]) <= HarmlessScale * Space.Penalty.Terms[0].L2
        && !Anchor.X[..incumbent.Objective.All.Penalty.Features].ContainsAnyExcept(0);

    private bool ContinueLimited(int round)
    {
        if (Method is not LimitedRounds shared || model.IsWhole || shared.IsStuck || shared.Age >= LongestLimitedRun || RoundsUntilWhole <= 0
            || Math.Abs(model.BuiltAt - Anchor.Value) > StaleShare * Verdict.Yardstick || (shared.IsSpent && shared.Caution > NearEnd))
        {
            return false;
        }

        shared.Caution *= shared.IsSpent ? Math.Clamp(2 * Verdict.Gap / Verdict.FinalGap, 2, 100) : 1;
        return RunLimited(shared, round, ReviewContraction);
    }

    private bool RunLimited(LimitedRounds shared, int round, double contraction)
    {
        FirstOrderGap gap = Verdict.FirstOrder;
        shared.ReviewGap = shared.Gap * Math.Max(contraction, gap.Outside > 0 ? ShareOfOutside * gap.Outside / (gap.Whole - gap.Outside) : 0);

        // A review reads all columns, so the rounds between two should cost no less.
        shared.LeastAge = shared.Age + (int)Math.Clamp(budget.PassCost(incumbent.Objective.All) / budget.PassCost(Space), 2, MostInterval);

        // Far from the end the non-zeros thin out, and a review lets the working set follow.
        int longest = !Space.Penalty.IsSmooth && Verdict.Residual > FarResidual ? Math.Min(shared.Age + LongestFarRun, LongestLimitedRun) : LongestLimitedRun;
        return Run(shared, round, (int)Math.Ceiling(Math.Min(longest - shared.Age, RoundsUntilWhole)));
    }

    private bool Run(PilotedMethod method, int round, int mostRounds)
    {
        (Method, plannedAt, NextReview) = (method, round, round + mostRounds);
        return true;
    }
}
