using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// A primal-dual interior method, for rows whose Hessian is too dear and whose first-order rounds crawl. Every corner
/// of the loss and kink of the penalty is rounded. A round is a Newton step on that objective, from a
/// <see cref="NewtonSystem"/>, and the rounding shrinks as the steps catch up with it. Thousands of corners are thus
/// passed at once, where a line search on the real objective would stop at the first.
/// </summary>
internal sealed class InteriorRounds : PilotedMethod, IWitness
{
    // The level falls to this share once a step gains no more than that.
    private const double Fall = 0.1;

    // The last level is this share of the final gap, as putting coordinates on their kinks undoes some of the work.
    private const double LastLevel = 1e-2;

    // So many rounds at one level mean rounding error, or a metric that does not suit.
    private const int MostRoundsAtLevel = 30;

    private readonly ModelParts parts;
    private readonly WholeObjective objective;
    private readonly Certificate certificate;
    private readonly RoundedObjective rounded;
    private readonly NewtonSystem newton;
    private readonly EvaluatedPoint here;
    private readonly Pooled<double> x;
    private Verdict verdict;
    private double level, steppedLevel, gainAtLevel, caution;
    private int ageAtLevel;
    private bool isSpent;

    public InteriorRounds(
        ICollectives network, ModelParts parts, WholeObjective objective, Certificate certificate, LineSearch line)
        : base(network)
    {
        (this.parts, this.objective, this.certificate) = (parts, objective, certificate);
        (here, x) = (new EvaluatedPoint(parts.Arena, network.Count), parts.Arena.New<double>());
        rounded = new RoundedObjective(parts.Arena, network, parts.Space, line, parts.Columns, objective.Labels!.Loss);
        newton = new NewtonSystem(parts, rounded);
    }

    public EvaluatedPoint Point => here;

    protected override ReadOnlySpan<double> LeaderPoint => x.Span;

    private Subspace Space => parts.Space;

    private double LastGain =>
        Math.Max(LastLevel * verdict.FinalGap, ObjectiveScale.NoiseGap(here.Value, verdict.FirstOrder.Energy, 1));

    /// <summary>
    /// Starts from a point, at a <em>level</em>: what the rounding of all corners may cost the objective.
    /// </summary>
    public void Start(EvaluatedPoint point, double firstLevel)
    {
        x.Resize(Space.Size);
        Space.Compress(point.X, x.Span);
        (level, caution, gainAtLevel, ageAtLevel, isSpent) = (firstLevel, firstLevel, 0, 0, false);
        Evaluate(isFirst: true);
    }

    public override ReadOnlySpan<double> AgentPoint(int agent) => x.Span;

    public override bool WantsReview(Verdict last) => isSpent || ageAtLevel >= MostRoundsAtLevel;

    /// <summary>The point with exact zeros, and within its bounds.</summary>
    public override void Propose(ICollectives network, Span<double> point)
    {
        using var gradient = new Scratch(point.Length);
        Space.Compress(here.Gradient, gradient.Span);
        x.Span.CopyTo(point);
        Space.Penalty.SnapToKinks(point, gradient.Span, Space.Scales);
        Space.Penalty.Project(point);
    }

    public override void Prepare()
    {
        using var scratch = new Scratch(2L * Space.Size);
        Span<double> gradient = scratch.Span[..Space.Size], step = scratch.Span[Space.Size..];
        rounded.Round(steppedLevel = level, verdict.Yardstick);
        rounded.Linearise(here, x.Span, gradient, caution);
        double gain = newton.Solve(here, x.Span, gradient, step, least: rounded.HasCorners ? level : 0);
        bool isLast = gain <= LastGain && (level <= LastGain || !rounded.HasCorners) && !rounded.IsOutrun(x.Span, step);
        double length = gain > 0 && double.IsFinite(gain) ? rounded.Advance(x.Span, step, -2 * gain) : 0;
        isSpent = isLast || !(length > 0);
        Adapt(gain, length);
        Evaluate(isFirst: false);
    }

    public double ProveGap(ProofTerms terms)
    {
        if (!isSpent || verdict.FirstOrder.Outside > 0)
        {
            return double.PositiveInfinity;
        }

        using var gradient = new Scratch(Space.Size);
        rounded.Start(x.Span, steppedLevel, verdict.Yardstick);
        rounded.Linearise(here, x.Span, gradient.Span, caution: 0);
        return (rounded.HasCorners ? steppedLevel : 0) + (2 * newton.Prove(here, x.Span, gradient.Span, terms));
    }

    private void Adapt(double gain, double length)
    {
        (ageAtLevel, gainAtLevel) = (ageAtLevel + 1, gainAtLevel + gain);
        double last = LastGain;
        bool isWhole = length > 1 - Fall, isShort = length < 0.5;
        caution = isShort ? Math.Max(caution, gain) / (2 * Math.Max(length, Fall)) : isWhole ? caution / 4 : caution;

        // A fall of the level is itself worth about the new level, so a whole step that gains no more has kept up.
        if (gain <= Fall * level || (isWhole && gain <= 2 * level))
        {
            level = Math.Max(level * (1 - (length * (1 - Fall))), last / 2);
            (ageAtLevel, gainAtLevel) = !isShort && level > last ? (0, 0) : (ageAtLevel, gainAtLevel);
        }
        else if (!isWhole && gainAtLevel * Fall > level / 2)
        {
            // The point is further from the end than the level supposed, and corners block the way.
            (level, gainAtLevel) = (level / Fall, 0);
        }
    }

    // Features that would move join the working set as they show, since another run would have to start afresh. At the
    // end even the faintest do, as the proof covers only the working set.
    private void Evaluate(bool isFirst)
    {
        objective.Survey(Space, x.Span, here);
        verdict = certificate.Glance(here);
        bool grows = verdict.FirstOrder.Outside > (isFirst || isSpent ? 0 : LastLevel * Fall * level);
        if (grows)
        {
            FeatureSelector.Select(Space, objective.All, here, certificate.Doubt(here), takesAll: false);
            x.Resize(Space.Size);
            Space.Compress(here.X, x.Span);
            (isSpent, level) = (false, Math.Max(level, verdict.FirstOrder.Outside / LastLevel));
        }

        if (isFirst || grows)
        {
            newton.Start(isFirst);
            rounded.Start(x.Span, level, verdict.Yardstick);
        }
    }
}
