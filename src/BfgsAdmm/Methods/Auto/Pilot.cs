using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Stopping;

namespace BfgsAdmm.Methods;

/// <summary>
/// Steers <see cref="Method.Auto"/>. A review judges the proposal, learns from it, asks the certificate, and has the
/// next rounds planned. A proposal is kept only if the objective has not risen.
/// </summary>
internal sealed class Pilot(ICollectives network, Incumbent incumbent, Certificate certificate, Navigator navigator)
    : ISupervisor
{
    // Armijo's share of the drop that a safe step's model foretold.
    private const double SufficientDecrease = 1e-4;

    // Least squares gets one more step if that moves x by more than this share of its length, in the columns' own
    // units.
    private const double NoticeableRefinement = 1e-10;

    public RoundMethod Method => navigator.Method;

    public string Revision => "auto 3";

    public bool CanBeInterrupted => true;

    public int SafeSteps { get; set; }

    public double Disagreement { get; private set; }

    private ref Course Course => ref navigator.Course;

    public SolveStatus? Begin(int round)
    {
        Disagreement = 0;
        navigator.BeginSolve();
        SolveStatus? ending = Certify(Scrutiny.Thorough);
        if (ending is null)
        {
            navigator.Steer(round);
        }

        return ending;
    }

    public void Adopt()
    {
        // Every plan starts from the anchor.
    }

    public bool IsDue(int round) => round >= navigator.NextReview || navigator.Method.WantsReview(incumbent.Verdict);

    public SolveStatus? Review(int round, bool isLast)
    {
        Verdict before = incumbent.Verdict;
        SafeSteps += navigator.CountRounds(round);
        (bool kept, double drop) = Judge();
        if (!kept && !isLast && navigator.Method is SafeStep { CanSearch: true })
        {
            // The step is judged once a line search has had its turn.
            navigator.Steer(round, kept);
            return null;
        }

        Learn(kept, drop + before.Noise);
        if (kept && !isLast && Certify(navigator.Scrutiny) is SolveStatus ending)
        {
            return ending;
        }

        Course.NoteProgress(kept && drop > before.Noise, incumbent.Verdict.FirstOrder.Whole);
        if (Course.HasStalled && certificate.CanEnd)
        {
            return SolveStatus.Stalled;
        }

        if (!isLast)
        {
            navigator.Steer(round, kept, before.FirstOrder.Whole);
        }

        return null;
    }

    public SolveStatus? Close(double seconds)
    {
        navigator.EndWidening();
        return Accept(certificate.Close(incumbent.Anchor, seconds, navigator.Model));
    }

    public void Abandon() => navigator.Model.Forget();

    public int PersistShared(StateArchive archive, int round) => navigator.Persist(archive);

    public void PersistOwn(StateArchive archive)
    {
        // The agents' state follows from the navigator's waypoint.
    }

    // Evaluates the proposal, and anchors it if the objective fell enough.
    private (bool Kept, double Drop) Judge()
    {
        // A point of all coordinates is written where the survey would copy it to.
        using var room = new Scratch(incumbent.Space.IsAll ? 0 : incumbent.Space.Size);
        incumbent.Spare.Position.Resize(incumbent.Objective.All.Size);
        Span<double> proposal = incumbent.Space.IsAll ? incumbent.Spare.Position.Span : room.Span;
        navigator.Method.Propose(network, proposal);
        Disagreement = navigator.Method is MetricAdmm ? navigator.Method.DistanceFrom(proposal) : 0;
        EvaluatedPoint surveyed = incumbent.Survey(proposal, navigator.NeedsShares);
        double drop = incumbent.Anchor.Value - surveyed.Value;
        double demanded = navigator.Method is SafeStep step ? SufficientDecrease * Math.Max(step.Foretold, 0) : 0;
        bool kept = drop >= demanded - incumbent.Verdict.Noise;
        if (kept)
        {
            incumbent.Keep(surveyed);
        }

        return (kept, drop);
    }

    private void Learn(bool kept, double drop)
    {
        if (navigator.Method is SafeStep step)
        {
            Course.LearnFromSafeStep(
                kept, step.Foretold > 0 ? drop / step.Foretold : 1, step.Length, step.Minimum.DoublingDamping);
        }
        else if (navigator.Method is not InteriorRounds)
        {
            Course.LearnFromRounds(kept);
        }
    }

    // A widened loss is only a way to the real one.
    private SolveStatus? Certify(Scrutiny scrutiny) => Accept(Course.Widening > 1
        ? certificate.Glance(incumbent.Anchor)
        : certificate.Assess(incumbent.Anchor, scrutiny, navigator.Model, navigator.Method as IWitness));

    private SolveStatus? Accept(Verdict verdict)
    {
        incumbent.Verdict = verdict;
        if (incumbent.Verdict.Ending == SolveStatus.Converged)
        {
            RefineLeastSquares();
        }

        return incumbent.Verdict.Ending;
    }

    // Large residuals let the objective converge long before the coefficients do. Their exact step is at hand.
    private void RefineLeastSquares()
    {
        Verdict verdict = incumbent.Verdict;
        if (navigator.Model.Parts.Shape != LossShape.Quadratic || verdict.Minimum is not { Finished: true } minimum
            || minimum.StepEnergy <= NoticeableRefinement * NoticeableRefinement * verdict.FirstOrder.Energy)
        {
            return;
        }

        EvaluatedPoint refined = incumbent.Survey(minimum.Point);
        if (refined.Value <= incumbent.Anchor.Value + verdict.Noise)
        {
            incumbent.Keep(refined);
            incumbent.Verdict = certificate.WithBound(verdict, refined);
        }
    }
}
