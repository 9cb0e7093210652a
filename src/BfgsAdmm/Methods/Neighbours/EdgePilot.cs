using System.Numerics.Tensors;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// Steers <see cref="Method.Auto"/> with neighbours only. While <see cref="EdgeAdmm"/> runs, the relay polls the agents for
/// a common point and brings back its value. Near the end it probes: with the Hessian, it can prove a point or improve on
/// it by Newton's step. Where that makes no headway the fallback takes over, whose sums follow the tree while all wait.
/// </summary>
internal sealed class EdgePilot : ISupervisor
{
    // The gap has to shrink tenfold within so many errands, or so many rounds if that is more.
    private const int PatientErrands = 6, PatientRounds = 48;

    // Without Hessians BFGS needs some steps for each coordinate, and the fallback would cost as many gradients.
    private const int PatientRoundsPerCoordinate = 8, MostPatientRounds = 400;

    // After a rejected probe, this share of its step is tried.
    private const double Retreat = 0.25;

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
    private readonly bool probes;
    private readonly int patience;
    private EdgeCourse course;
    private bool opensNext;
    private double disagreement;

    public EdgePilot(ModelParts parts, AgentNetwork network, Incumbent incumbent, Certificate certificate, ISupervisor fallback, EdgeTerms terms)
    {
        (this.parts, this.incumbent, this.certificate, this.fallback, relay) = (parts, incumbent, certificate, fallback, network.Relay!);
        Arena arena = parts.Arena;
        admm = terms.CreateAdmm(parts, network, All);
        (poll, candidate) = (new Poll(parts, admm, All, terms.IsDense), new RelayedPoint(arena, incumbent));
        (model, newton, anchorRecord) = (new QuadraticModel(parts), new ModelMinimum(arena), new PointRecord(arena));
        opening = new Opening(arena, network, incumbent, candidate, admm);
        probes = terms.IsDense && terms.HasHessians;
        int rounds = probes ? 0 : (int)Math.Min((long)PatientRoundsPerCoordinate * All.Size, MostPatientRounds);
        patience = Math.Max(PatientErrands * relay.Latency, Math.Max(PatientRounds, rounds));
    }

    public RoundMethod Method => HasHandedOver ? fallback.Method : admm;

    public string Revision => $"neighbours 1, {fallback.Revision}";

    public int SafeSteps { get => fallback.SafeSteps; set => fallback.SafeSteps = value; }

    public double Disagreement => HasHandedOver ? fallback.Disagreement : disagreement;

    private bool HasHandedOver => course.Errand == Errand.None;

    private Subspace All => incumbent.Objective.All;

    private EvaluatedPoint Anchor => incumbent.Anchor;

    /// <summary>Starts the agents at a point that has not been evaluated, so that the first rounds need not wait for that.</summary>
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
        if (!opensNext)
        {
            incumbent.Space.Restrict(default);
            TakeStart(round);
            parts.Team.For(All.Losses.Length, new Placement(admm, All, Anchor, null));
            candidate.Set(probes ? Anchor.X : default);
        }

        admm.Begin();
        if (!opensNext)
        {
            Send(probes ? Errand.Probe : Errand.Poll);
        }

        opensNext = false;
        return null;
    }

    public void Adopt()
    {
        // Begin puts the agents at the anchor.
    }

    public void Settle() => opening.Hasten();

    public bool IsDue(int round) => HasHandedOver ? fallback.IsDue(round) : relay.HasArrived;

    public SolveStatus? Review(int round, bool isLast)
    {
        if (HasHandedOver)
        {
            return fallback.Review(round, isLast);
        }

        (SolveStatus? ending, Errand next) = Receive(round);
        if (ending is null && isLast)
        {
            // The agents have moved on since that errand set out: one more poll finds their point, and another its value.
            for (int errand = 0; errand < 2 && ending is null; errand++)
            {
                Send(Errand.Poll);
                ending = Receive(round).Ending;
            }
        }
        else if (ending is null && course.IsStuck(round, patience))
        {
            course.Errand = Errand.None;
            return fallback.Begin(round);
        }
        else if (ending is null)
        {
            Send(next);
        }

        return ending;
    }

    public SolveStatus? Close()
    {
        if (HasHandedOver)
        {
            return fallback.Close();
        }

        if (!relay.IsIdle)
        {
            opening.Receive(relay.Receive());
        }

        return (incumbent.Verdict = certificate.Assess(Anchor, Scrutiny.Closing)).Ending;
    }

    public int PersistShared(StateArchive archive, int round)
    {
        if (HasHandedOver)
        {
            return fallback.PersistShared(archive, round);
        }

        anchorRecord.Take(Anchor);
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
            parts.Columns.Scales.CopyTo(admm.Scales(agent));
        }
    }

    private void Send(Errand errand)
    {
        (course.Errand, admm.KeepsMetrics) = (errand, course.Moved);
        parts.Hessian.Evaluations += probes ? 1 : 0;
        relay.Send(new Sharing(this), candidate.Length + (errand == Errand.Probe ? Triangle.Length(All.Size) : poll.Length));
    }

    private void WriteShare(int agent, Span<double> share)
    {
        Pooled<double>? record = candidate.IsSet ? candidate.Write(agent, share) : null;
        if (course.Errand == Errand.Probe)
        {
            DenseEdgeCurvature.PackHessian(All.Losses[agent], new(record!), All.Size, share[candidate.Length..]);
        }
        else
        {
            poll.Write(agent, share[candidate.Length..]);
        }
    }

    // Judges the point that the errand evaluated, if any, and finds the next.
    private (SolveStatus? Ending, Errand Next) Receive(int round)
    {
        Span<double> mean = relay.Receive();
        if (course.Errand == Errand.Open)
        {
            opening.Receive(mean);
            TakeStart(round);
            return (null, Errand.Poll);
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

        return course.Errand == Errand.Poll ? AfterPoll(rest, kept) : kept ? AfterProbe(rest) : (null, AfterRejection(point!));
    }

    private (SolveStatus?, Errand) AfterPoll(Span<double> models, bool kept)
    {
        Verdict glance = incumbent.Verdict;
        if (kept && (course.Caution * glance.Gap <= glance.FinalGap || glance.Gap > glance.FinalGap) && (!probes || glance.Gap > glance.FinalGap))
        {
            Verdict verdict = incumbent.Verdict = certificate.Assess(Anchor, Scrutiny.Thorough);
            if (verdict.Ending is not null)
            {
                return (verdict.Ending, Errand.None);
            }

            if (glance.Gap <= glance.FinalGap)
            {
                course.NoteFailedProof(2 * verdict.Gap / glance.Gap);
            }

            if (verdict.Minimum is { Decrease: > 0 } better)
            {
                candidate.Set(better.Point);
                return (null, Errand.Poll);
            }
        }

        candidate.Set(Anchor.X);
        double stretch = poll.Minimise(models, candidate.X);
        if (!TensorPrimitives.IsFiniteAll<double>(candidate.X))
        {
            candidate.Clear();
        }

        bool isNear = parts.Shape == LossShape.Quadratic || stretch <= course.MostStretch * Math.Abs(Anchor.Value);
        return (null, probes && isNear && candidate.IsSet ? Errand.Probe : Errand.Poll);
    }

    private (SolveStatus?, Errand) AfterProbe(ReadOnlySpan<double> hessian)
    {
        model.TakeWhole(Anchor, hessian);
        Verdict verdict = incumbent.Verdict = certificate.Assess(Anchor, Scrutiny.Thorough, model);
        if (verdict.Ending is not null)
        {
            return (verdict.Ending, Errand.None);
        }

        if (verdict.Minimum is null)
        {
            newton.Find(model, Anchor);
        }

        ModelMinimum minimum = verdict.Minimum ?? newton;
        candidate.Set(minimum.Point);
        course.Moved = true;
        parts.Team.For(All.Losses.Length, new Placement(admm, All, Anchor, minimum));
        return (null, Errand.Probe);
    }

    private Errand AfterRejection(EvaluatedPoint rejected)
    {
        course.NoteRejectedProbe();
        if (course.Moved)
        {
            course.Moved = false;
            parts.Team.For(All.Losses.Length, new Placement(admm, All, Anchor, null));
        }

        candidate.Set(Anchor.X);
        Vectors.Combine(candidate.X, 1 - Retreat, candidate.X, Retreat, rejected.X);
        All.Penalty.Project(candidate.X);
        return Errand.Poll;
    }

    private readonly struct Sharing(EdgePilot pilot) : IAgentShare
    {
        public void Write(int agent, Span<double> share) => pilot.WriteShare(agent, share);
    }
}
