using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Stopping;

namespace BfgsAdmm.Methods;

/// <summary>For methods with fixed parameters: it watches and never steers.</summary>
internal sealed class Observer(
    Arena arena, ICollectives network, FixedMethod method, Incumbent incumbent, Certificate certificate)
    : ISupervisor
{
    // Reviews cost a gradient, and come at this share of the rounds so far, within limits.
    private const double IntervalShare = 0.05;
    private const int LeastInterval = 10;
    private const int MostInterval = 100;

    // An objective this many times its size at the start will not come back.
    private const double BlowUp = 1e12;

    private readonly PointRecord anchor = new(arena);
    private int nextReview;

    public RoundMethod Method => method;

    public string Revision => "fixed 1";

    public bool CanBeInterrupted => true;

    public int SafeSteps { get; set; }

    public double Disagreement { get; private set; }

    public SolveStatus? Begin(int round)
    {
        (nextReview, Disagreement) = (round + LeastInterval, 0);
        return Assess(Scrutiny.Watching);
    }

    public void Adopt() =>
        network.Team.For(network.Count, agent => method.StartAt(agent, incumbent.Anchor.X, incumbent.Anchor.Gradient));

    public bool IsDue(int round) => round >= nextReview;

    public SolveStatus? Review(int round, bool isLast)
    {
        PlanReview(round);
        using var proposal = new Scratch(incumbent.Space.Size);
        method.ContributeLeaderPoint(proposal.Span);
        network.Sum(proposal.Span);
        return Judge(incumbent.Survey(proposal.Span), isLast);
    }

    public void PlanReview(int round) =>
        nextReview = round + Math.Clamp((int)(round * IntervalShare), LeastInterval, MostInterval);

    /// <summary>Anchors a point of the leader's unless it has blown up, and says whether the solve has ended.</summary>
    public SolveStatus? Judge(EvaluatedPoint surveyed, bool isLast)
    {
        using var proposal = new Scratch(incumbent.Space.Size);
        surveyed.X.CopyTo(proposal.Span);
        Disagreement = method.DistanceFrom(proposal.Span);
        if (!(surveyed.Value <= BlowUp * certificate.Scale.Magnitude))
        {
            return SolveStatus.Diverged;
        }

        incumbent.Keep(surveyed);
        if (SnapToKinks(proposal.Span))
        {
            incumbent.Keep(incumbent.Survey(proposal.Span));
        }

        return isLast ? null : Assess(Scrutiny.Watching);
    }

    public SolveStatus? Close(double seconds) =>
        (incumbent.Verdict = certificate.Close(incumbent.Anchor, seconds)).Ending;

    public int PersistShared(StateArchive archive, int round)
    {
        anchor.Take(incumbent.Anchor, incumbent.Objective);
        anchor.Persist(archive);
        if (archive.IsReading)
        {
            anchor.Restore(incumbent);
            incumbent.Verdict = certificate.Glance(incumbent.Anchor);
        }

        return round;
    }

    public void PersistOwn(StateArchive archive)
    {
        nextReview = archive.Value("next review", nextReview);
        method.Persist(archive);
    }

    private SolveStatus? Assess(Scrutiny scrutiny) =>
        (incumbent.Verdict = certificate.Assess(incumbent.Anchor, scrutiny)).Ending;

    // An iterate can hover beside a kink without ever landing on it. Coordinates that a prox step would put on one are
    // put there, if all of that together is a smaller change than the tolerance allows. The method's own state is left
    // alone.
    private bool SnapToKinks(Span<double> x)
    {
        Regularization penalty = incumbent.Space.Penalty;
        if (!penalty.IsBuiltIn || penalty.IsSmooth)
        {
            return false;
        }

        ReadOnlySpan<double> scales = incumbent.Objective.All.Scales;
        double change = penalty.SnapToKinks(x, incumbent.Anchor.Gradient, scales);
        return !x.SequenceEqual(incumbent.Anchor.X) && change < certificate.Glance(incumbent.Anchor).FinalGap;
    }
}
