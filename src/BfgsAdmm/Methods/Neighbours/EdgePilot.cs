using System.Numerics.Tensors;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// Steers <see cref="Method.Auto"/> with neighbours only. While <see cref="EdgeAdmm"/> runs, the relay polls the agents
/// for a common point and brings back its value. Near the end it probes: with the Hessian, it can prove a point or
/// improve on it by Newton's step. Where that makes no headway the fallback takes over, whose sums follow the tree
/// while all wait.
/// </summary>
internal sealed class EdgePilot : ISupervisor
{
    private readonly ModelParts parts;
    private readonly Incumbent incumbent;
    private readonly Certificate certificate;
    private readonly ISupervisor fallback;
    private readonly Relay relay;
    private readonly EdgeAdmm admm;
    private readonly Poll poll;
    private readonly RelayedPoint candidate;
    private readonly Opening opening;
    private readonly QuadraticModel model;
    private readonly ModelMinimum newton;
    private readonly PointRecord anchorRecord;
    private readonly Action<PlanNote>? onPlan;
    private readonly bool probes;
    private readonly int patience, leastInterval;
    private EdgeCourse course;
    private bool opensNext;
    private double disagreement;

    public EdgePilot(ModelParts parts, AgentNetwork network, Incumbent incumbent, Certificate certificate,
        ISupervisor fallback, EdgeTerms terms, Action<PlanNote>? onPlan)
    {
        (this.parts, this.incumbent, this.certificate, this.fallback, relay) =
            (parts, incumbent, certificate, fallback, network.Relay!);
        (Arena arena, this.onPlan) = (parts.Arena, onPlan);
        admm = terms.CreateAdmm(parts, network, All);
        (poll, candidate) = (new Poll(parts, admm, All), new RelayedPoint(arena, incumbent));
        (model, newton, anchorRecord) = (new QuadraticModel(parts), new ModelMinimum(arena), new PointRecord(arena));
        opening = new Opening(arena, network, incumbent, candidate, admm);
        (probes, patience, leastInterval) =
            (terms.HasHessians, terms.Patience(All.Size, relay.Latency), terms.LeastInterval);
    }

    public RoundMethod Method => HasHandedOver ? fallback.Method : admm;

    public string Revision => $"neighbours 1, {fallback.Revision}";

    public bool CanBeInterrupted => HasHandedOver;

    public int SafeSteps { get => fallback.SafeSteps; set => fallback.SafeSteps = value; }

    public double Disagreement => HasHandedOver ? fallback.Disagreement : disagreement;

    private bool HasHandedOver => course.Errand == Errand.None;

    private Subspace All => incumbent.Objective.All;

    private EvaluatedPoint Anchor => incumbent.Anchor;

    /// <summary>
    /// Starts the agents at a point that has not been evaluated, so that the first rounds need not wait for that.
    /// </summary>
    public void Open(ReadOnlySpan<double> start, StartMeasured onArrival)
    {
        opening.Send(start, onArrival);
        using var zeros = new Scratch(start.Length);
        zeros.Span.Clear();
        for (int agent = 0; agent < All.Losses.Length; agent++)
        {
            admm.Put(agent, start, zeros.Span, zeros.Span);
        }

        opensNext = true;
    }

    public SolveStatus? Begin(int round)
    {
        (course, disagreement) = (EdgeCourse.From(round), 0);
        if (opensNext)
        {
            admm.Begin();
            (opensNext, course.SentAt) = (false, round);
            return null;
        }

        incumbent.Space.Restrict(default);
        TakeStart(round);
        admm.Begin();
        parts.Team.For(All.Losses.Length, new Placement(admm, All, Anchor, null));
        candidate.Set(probes ? Anchor.X : default);
        Send(probes ? Errand.Probe : Errand.Poll, round);
        return null;
    }

    public void Adopt()
    {
        // Begin puts the agents at the anchor.
    }

    public void Settle() => opening.Hasten();

    public bool IsDue(int round) =>
        HasHandedOver ? fallback.IsDue(round) : relay.HasArrived && round - course.SentAt >= leastInterval;

    public SolveStatus? Review(int round, bool isLast)
    {
        if (HasHandedOver)
        {
            return fallback.Review(round, isLast);
        }

        (SolveStatus? ending, EdgeSituation now) = Receive(round);
        if (ending is null && isLast)
        {
            // The agents have moved on since that errand set out: one more poll finds their point, and another its
            // value.
            for (int errand = 0; errand < 2 && ending is null; errand++)
            {
                Send(Errand.Poll, round);
                ending = Receive(round).Ending;
            }
        }

        return ending is null && !isLast
            ? Steer(round, now with { IsStuck = course.IsStuck(round, patience) })
            : ending;
    }

    public void Abandon() => fallback.Abandon();

    public SolveStatus? Close(double seconds)
    {
        if (HasHandedOver)
        {
            return fallback.Close(seconds);
        }

        if (!relay.IsIdle)
        {
            opening.Receive(relay.Receive());
        }

        return (incumbent.Verdict = certificate.Close(Anchor, seconds)).Ending;
    }

    public int PersistShared(StateArchive archive, int round)
    {
        if (HasHandedOver)
        {
            return fallback.PersistShared(archive, round);
        }

        anchorRecord.Take(Anchor, incumbent.Objective);
        anchorRecord.Persist(archive);
        if (archive.IsReading)
        {
            anchorRecord.Restore(incumbent);
            incumbent.Verdict = certificate.Glance(Anchor);
        }

        candidate.Persist(archive);
        return round;
    }

    public void PersistOwn(StateArchive archive)
    {
        (course, disagreement) = (archive.Value("edge course", course), archive.Value("disagreement", disagreement));
        if (!HasHandedOver)
        {
            relay.Persist(archive);
            admm.Persist(archive);
        }
    }

    private void TakeStart(int round)
    {
        incumbent.Verdict = certificate.Glance(Anchor);
        course.NoteGap(round, incumbent.Verdict.FirstOrder.Whole);
        for (int agent = 0; agent < All.Losses.Length; agent++)
        {
            All.Scales.CopyTo(admm.Scales(agent));
        }
    }

    private SolveStatus? Steer(int round, EdgeSituation now)
    {
        Plan plan = EdgePlanner.Next(now);
        onPlan?.Invoke(new PlanNote(round, All.Size, plan));
        if (plan.Move == Move.Tree)
        {
            course.Errand = Errand.None;
            return fallback.Begin(round);
        }

        Send(plan.Move == Move.Probe ? Errand.Probe : Errand.Poll, round);
        return null;
    }

    private void Send(Errand errand, int round)
    {
        (course.Errand, course.SentAt, admm.KeepsMetrics) = (errand, round, errand == Errand.Probe);
        parts.Hessian.Evaluations += probes ? 1 : 0;
        var share = new ErrandShare(All, candidate, errand == Errand.Poll ? poll : null);
        relay.Send(share, share.Length);
    }

    // Judges the point that the errand evaluated, if any, and finds the next.
    private (SolveStatus? Ending, EdgeSituation Now) Receive(int round)
    {
        Span<double> mean = relay.Receive();
        if (course.Errand == Errand.Open)
        {
            opening.Receive(mean);
            TakeStart(round);
            return (null, new(Errand.Open));
        }

        Span<double> rest = mean[candidate.Length..];
        EvaluatedPoint? point = candidate.IsSet ? candidate.Complete(mean) : null;
        bool kept = point?.Value <= Anchor.Value + incumbent.Verdict.Noise;
        if (kept)
        {
            incumbent.Keep(point!);
            incumbent.Verdict = certificate.Glance(Anchor);
            disagreement = admm.DistanceFrom(Anchor.X);
            course.NoteGap(round, incumbent.Verdict.FirstOrder.Whole);
        }

        return course.Errand == Errand.Poll ? AfterPoll(rest, kept)
            : kept ? AfterProbe(rest)
            : (null, AfterRejection(point!));
    }

    private (SolveStatus?, EdgeSituation) AfterPoll(Span<double> models, bool kept)
    {
        Verdict glance = incumbent.Verdict;

        // A proof makes all agents wait, unless a probe brings what it needs. Far from the end, a verdict costs
        // nothing.
        bool isFar = glance.Gap > glance.FinalGap;
        if (kept && (isFar || (!probes && course.Caution * glance.Gap <= glance.FinalGap)))
        {
            Verdict verdict = incumbent.Verdict = certificate.Assess(Anchor, Scrutiny.Thorough);
            if (verdict.Ending is not null)
            {
                return (verdict.Ending, default);
            }

            if (!isFar)
            {
                course.NoteFailedProof(2 * verdict.Gap / glance.Gap);
            }

            if (verdict.Minimum is { Decrease: > 0 } better)
            {
                candidate.Set(better.Point);
                return (null, new(Errand.Poll));
            }
        }

        candidate.Set(Anchor.X);
        double stretch = poll.Minimise(models, candidate.X);
        if (!TensorPrimitives.IsFiniteAll<double>(candidate.X))
        {
            candidate.Clear();
        }

        bool isNear = course.EndsPolling(stretch / Math.Abs(Anchor.Value)) || parts.Shape == LossShape.Quadratic;
        return (null, new(Errand.Poll) { CanProbe = probes && isNear && candidate.IsSet });
    }

    private (SolveStatus?, EdgeSituation) AfterProbe(ReadOnlySpan<double> hessian)
    {
        model.TakeWhole(Anchor, hessian);
        Verdict verdict = incumbent.Verdict = certificate.Assess(Anchor, Scrutiny.Thorough, model);
        if (verdict.Ending is not null)
        {
            return (verdict.Ending, default);
        }

        if (verdict.Minimum is null)
        {
            newton.Find(model, Anchor);
        }

        ModelMinimum minimum = verdict.Minimum ?? newton;
        candidate.Set(minimum.Point);
        course.NoteKeptProbe();
        parts.Team.For(All.Losses.Length, new Placement(admm, All, Anchor, minimum));
        return (null, new(Errand.Probe));
    }

    // A probe that overshot is drawn back towards the anchor. After a second in a row, the agents' rounds have their
    // turn.
    private EdgeSituation AfterRejection(EvaluatedPoint rejected)
    {
        candidate.DrawBack(rejected);
        int rejections = course.NoteRejectedProbe();
        parts.Team.For(rejections > 1 ? All.Losses.Length : 0, new Placement(admm, All, Anchor, null));
        return new(Errand.Probe) { Rejections = rejections };
    }
}
