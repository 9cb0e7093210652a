using System.Numerics.Tensors;
using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// Tells the <see cref="Planner"/> how the solve stands, and carries out its plans. All that follows a restart follows
/// from its <see cref="Waypoint"/>.
/// </summary>
internal sealed class Navigator(
    AutoRounds rounds, Incumbent incumbent, Certificate certificate, Waypoint? waypoint, Action<PlanNote>? onPlan)
{
    // Limited curvature is stale once the objective has moved by this share of the yardstick.
    private const double StaleShare = 0.02;

    // With fewer rows than this many times the coordinates, a ridge penalty alone curves most directions. Scaling those
    // by the columns' full curvatures would spread them out, so the curvatures count only by the second share.
    private const double FewRows = 2, RidgeShare = 1e-3;

    // A preconditioner whose entries lie within this factor of each other saves no rounds.
    private const double HarmlessScale = 4;

    // A widened corner is narrowed by this factor once the first-order gap has shrunk to the given share.
    private const double Narrowing = 4, StageContraction = 1e-2;

    private readonly QuadraticModel model = rounds.Model;
    private Course course;
    private Costs costs;
    private Move last;
    private int plannedAt;
    private double meteredSeconds;
    private bool preparesAdmm, repeatsProof;

    public ref Course Course => ref course;

    public QuadraticModel Model => model;

    public PilotedMethod Method { get; private set; } = rounds.SafeStep;

    public int NextReview { get; private set; }

    /// <summary>Whether ADMM may start from the proposal, which takes each agent's own gradient there.</summary>
    public bool NeedsShares => preparesAdmm && Method is SafeStep;

    public Scrutiny Scrutiny =>
        IsLimited && Method is LimitedRounds { IsSpent: false } ? Scrutiny.Routine
        : repeatsProof ? Scrutiny.Repeated
        : Scrutiny.Thorough;

    private bool IsLimited => last is Move.Bfgs or Move.Subspace or Move.RowSpan;

    private EvaluatedPoint Anchor => incumbent.Anchor;

    private Verdict Verdict => incumbent.Verdict;

    private Subspace Space => incumbent.Space;

    private ModelParts Parts => model.Parts;

    private double? Delta => incumbent.Objective.Labels?.Loss.Delta;

    private bool SpansSteps => Space.Penalty.IsSmooth && Space.Losses[0] is RowsLoss;

    private bool RidgeCurvesMost => costs.Block is null
        && SpansSteps && Space.Penalty.Terms[0].L2 > 0 && Parts.Columns.AllRows < FewRows * Space.Order;

    public void BeginSolve()
    {
        (course, last, meteredSeconds) = (course.Next(), Move.Begin, Parts.Meter.Spent);
        if (Parts.Shape is null)
        {
            // A user's loss may have changed.
            model.Forget();
        }

        rounds.Reserve(Describe(), Parts.Costs.Of(Space.IsAll ? Space : incumbent.Objective.All).WholeIsCheap);
    }

    /// <summary>
    /// Plans the next rounds, given whether a review kept its proposal and the first-order gap before it.
    /// </summary>
    public void Steer(int round, bool kept = true, double gapBefore = 0)
    {
        Charge(0);
        Plan plan;
        do
        {
            costs = Parts.Costs.Of(Space);
            Situation now = Describe() with { Kept = kept, GapBefore = gapBefore };
            plan = Planner.Next(now, costs);
            onPlan?.Invoke(new PlanNote(round, Space.Order, plan));
            CarryOut(plan.Move, now, round);
            repeatsProof = plan.Move == Move.BetterPoint && last == Move.BetterPoint;
            last = plan.Move == Move.GoOn ? last : plan.Move;
        }
        while (plan.Move is Move.Restart or Move.Widen or Move.Narrow or Move.Replicate);

        (plannedAt, NextReview) = (round, round + plan.Rounds);
    }

    /// <summary>Accounts for the rounds up to a review, and returns how many of them count as safe steps.</summary>
    public int CountRounds(int round)
    {
        (int done, plannedAt) = (round - plannedAt, round);
        Parts.Meter.Worked +=
            costs.Work.Review + (last == Move.WholeStep ? costs.Work.Hessian : done * costs.Work.Round);
        Charge(IsLimited ? done * (Method is SlicedBfgs ? costs.SlicedRound : costs.Round) : 0);
        course.Scale = last == Move.Bfgs ? ((SharedBfgs)Method).Scale : course.Scale;
        return Method is SafeStep or InteriorRounds || (Method is LimitedRounds && rounds.OverGraph) ? done : 0;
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
            (course, last) = (waypoint.Restore(incumbent), Move.Restart);
            incumbent.Verdict = certificate.Glance(Anchor);
            Steer(waypoint.Round);
        }

        return waypoint.Round;
    }

    private Situation Describe()
    {
        Regularization penalty = Space.Penalty;
        SafeStep? step = last is Move.Begin ? null : Method as SafeStep;
        return new Situation
        {
            Last = last,
            Course = course,
            Verdict = Verdict,
            Shape = Parts.Shape,
            HasBuiltInPenalty = penalty.IsBuiltIn,
            HasKinks = !penalty.IsSmooth,
            SpansSteps = SpansSteps,
            StaysInRowSpan = last is Move.Restart && RidgeCurvesMost && NeedsNoPreconditioner(),
            OverGraph = rounds.OverGraph,
            AlongTree = rounds.AlongTree,
            IsSpread = Space.IsSpread,
            Errors = Anchor.Loss / (Delta * Delta) ?? 0,
            BetterPoint = (Verdict.Minimum is { Decrease: > 0 }, Verdict.Minimum is { Finished: true }),
            CurvatureIsStale = IsLimited
                ? Math.Abs(model.Metric.BuiltAt - Anchor.Value) > StaleShare * Verdict.Yardstick
                : !Certificate.IsRecent(model.Metric, Anchor, Verdict),
            Step = step is null ? default : new StepState(step.CanSearch, step.Length is not null, preparesAdmm),
            Rounds = (Method as LimitedRounds)?.State ?? default,
        };
    }

    // So the steps from zero stay in the span of the rows. Without owners, only a single agent gains by that.
    private bool NeedsNoPreconditioner()
    {
        Subspace all = incumbent.Objective.All;
        int features = all.Penalty.Features;
        return (rounds.Agents == 1 || (Space.IsSpread && Parts.Costs.HasOneShardAProcess))
            && course is { Widening: 1, LimitedSeconds: 0 } && features > 0
            && all.Largest(Anchor.X[..features].ContainsAnyExcept(0)
                ? double.PositiveInfinity
                : RidgeShare * TensorPrimitives.Max(all.Scales[..features]))
                    <= HarmlessScale * Space.Penalty.Terms[0].L2;
    }

    // Hessians and their products are metered as they are taken, whoever takes them.
    private void Charge(double roundSeconds)
    {
        (double seconds, meteredSeconds) = (roundSeconds + Parts.Meter.Spent - meteredSeconds, Parts.Meter.Spent);
        (model.Whole is null ? ref course.LimitedSeconds : ref course.WholeSeconds) +=
            last == Move.Interior ? 0 : seconds;
    }

    private void CarryOut(Move move, in Situation now, int round)
    {
        switch (move)
        {
            case Move.Widen or Move.Narrow or Move.Restart:
                Restart(move, now.Errors, round);
                break;
            case Move.Replicate:
                Space.Replicate();
                break;
            case Move.WholeStep or Move.ProductStep:
                StepAfresh(move, now);
                break;
            case Move.BetterPoint:
                rounds.SafeStep.Minimum.CopyFrom(Verdict.Minimum!);
                preparesAdmm = false;
                course.Rest = Math.Max(course.Rest, 2);
                TakeSafeStep();
                break;
            case Move.SearchLine:
                rounds.SafeStep.SearchLine();
                break;
            case Move.Admm:
                rounds.Admm.Recentre(Anchor, rounds.SafeStep.Minimum.Subgradient);
                rounds.Admm.RestartCurvature();
                Method = rounds.Admm;
                break;
            case Move.RenewAdmm:
                model.BuildWhole(Anchor, rounds.Admm.OwnHessians);
                model.Metric.Damp(course.Damping);
                rounds.Admm.RestartCurvature();
                course.QuickReviews++;
                break;
            case Move.WholeBfgs:
                Method = rounds.WholeBfgs;
                rounds.WholeBfgs.Start(Anchor, Verdict.Noise, costs, rounds.SafeStep.Minimum);
                break;
            case Move.Bfgs or Move.Subspace or Move.RowSpan:
                StartLimited(move, now);
                break;
            case Move.Interior:
                StartInterior(now.Errors > Planner.FarErrors || course.Widening > 1);
                break;
            default:
                course.QuickReviews += Method is MetricAdmm ? 1 : 0;
                (Method as LimitedRounds)?.GoOn(Verdict, costs);
                break;
        }
    }

    private void Widen(double factor)
    {
        incumbent.Widening = course.Widening = Math.Max(factor, 1);
        incumbent.MoveTo(Anchor.X, Space.Coordinates);
        incumbent.Verdict = certificate.Glance(Anchor);
        double noise = ObjectiveScale.NoiseGap(Anchor.Value, Verdict.FirstOrder.Energy, Space.Order);
        course.NarrowingGap = Math.Max(StageContraction * Verdict.FirstOrder.Whole, noise);
    }

    private void Restart(Move move, double errors, int round)
    {
        if (move != Move.Restart)
        {
            // If every error is within the corner, the loss tells their size, and the corner can go straight down to
            // it.
            Widen(move == Move.Widen
                ? errors
                : Math.Min(course.Widening / Narrowing, Math.Sqrt(2 * course.Widening * errors)));
        }

        // Far from the end, all columns that could move would be too many.
        bool takesAll = Planner.IsNearEnd(Verdict) && Proofs.BoundSlack * Verdict.FirstOrder.Whole <= Verdict.Yardstick;
        FeatureSelector.Select(Space, incumbent.Objective.All, Anchor, certificate.Doubt(Anchor), takesAll);
        Parts.Costs.RequireWholeFits(Space.Order);
        incumbent.Verdict =
            Verdict.FirstOrder.Outside > 0 || model.Whole is null ? certificate.Glance(Anchor) : Verdict;

        // A Hessian that is used again carries what was done to it since, which a waypoint would not hold.
        if (last == Move.Begin || model.Whole?.IsAt(Anchor) != true)
        {
            waypoint?.Mark(round, incumbent, course);
            Parts.ForgetLinks();
        }
    }

    private void StepAfresh(Move move, in Situation now)
    {
        preparesAdmm = move == Move.WholeStep && Planner.WantsAdmm(now, costs);
        if (move == Move.WholeStep)
        {
            if (model.IsLarge && Planner.IsNearEnd(Verdict) && model.Whole?.IsAt(Anchor) != true)
            {
                FeatureSelector.Trim(Space, Anchor);
            }

            model.IsLent = model.IsLarge && !preparesAdmm;
            model.BuildWhole(Anchor, preparesAdmm ? rounds.Admm.OwnHessians : null);
        }
        else
        {
            model.BuildLimited(Anchor);
        }

        model.Metric.Damp(course.Damping);
        rounds.SafeStep.Minimum.Find(model, Anchor);
        TakeSafeStep();
    }

    private void TakeSafeStep()
    {
        SafeStep step = rounds.SafeStep;
        Method = step;
        step.GoWholeWay();
        if (step.CanSearch && (course.DoubtsModel || Parts.Shape == LossShape.Pieces))
        {
            step.SearchLine();
        }
    }

    private void StartLimited(Move move, in Situation now)
    {
        if (move == Move.RowSpan)
        {
            model.Forget();
        }
        else if (costs.Block is CommonBlock block)
        {
            model.BuildCommon(Anchor, Certificate.CurvatureFloor, block, Planner.KinksAreFar(now));
        }
        else
        {
            // Picking the dense columns out of sparse rows costs a few passes, which an easy problem is spared.
            bool triesBlock =
                (Parts.Columns.AreDense || !Space.Penalty.ConfinesEveryFeature) && Space.Penalty.Groups == 0;
            model.BuildLimited(Anchor, Certificate.CurvatureFloor, RidgeCurvesMost ? RidgeShare : 1, triesBlock);
        }

        SharedBfgs bfgs =
            costs.SlicedRound < costs.Round && model.Metric.Kind == MetricKind.Diagonal ? rounds.Sliced : rounds.Bfgs;
        LimitedRounds limited = move == Move.RowSpan ? rounds.RowSpan : move == Move.Subspace ? rounds.Subspace : bfgs;
        (Method, bfgs.Scale) = (limited, course.Scale);
        limited.Start(Anchor, Verdict.Noise, costs);
        limited.PlanReview(Verdict, costs, needsFreshMetric: !RidgeCurvesMost || course.Widening > 1);
    }

    // The true gap lies somewhere between the first-order one and the yardstick. Far from a corner, the former means
    // nothing.
    private void StartInterior(bool isFar)
    {
        EndWidening();
        model.Forget();
        course.InteriorRuns++;
        Method = rounds.Interior;
        rounds.Interior.Start(Anchor, isFar ? Anchor.Value : Math.Sqrt(Verdict.FirstOrder.Whole * Verdict.Yardstick));
    }
}
