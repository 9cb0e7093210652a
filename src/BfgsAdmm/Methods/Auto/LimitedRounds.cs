using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// Rounds in which agents have no curvature of their own. All take the same step, from the model's metric and a
/// limited memory.
/// </summary>
internal abstract class LimitedRounds(ICollectives network, QuadraticModel model, Certificate certificate)
    : PilotedMethod(network)
{
    // From this order on, the memory no longer fits the caches in double precision.
    private const int LeastOrderForSingles = 2048;

    // Steps and gradients keep within the range of single precision if the curvatures keep within this factor of 1.
    private const double SingleRange = 1e20;

    // They ask for a review once their gap is this share of the one outside, or has shrunk to the second share.
    private const double ShareOfOutside = 0.1, ReviewContraction = 1e-3;

    // The gap and the age that a review waits for, and what the gap is multiplied by since it was found too hopeful.
    private double reviewGap, caution;
    private int leastAge;

    /// <summary>Rounds since <see cref="Start"/>.</summary>
    public int Age { get; private set; }

    /// <summary>Whether it has found no way down, or has taken its gap to be the final one.</summary>
    public bool IsSpent { get; private set; }

    /// <inheritdoc cref="SplitMetric.Gap"/>
    public abstract double Gap { get; }

    public abstract bool IsStuck { get; }

    public RoundsState State => new(Age, IsSpent, !IsStuck && !(IsSpent && caution > Proofs.BoundSlack));

    protected double Caution => caution;

    protected ICollectives Network { get; } = network;

    protected QuadraticModel Model => model;

    /// <summary>That of the vectors which this process works on.</summary>
    protected virtual Subspace Space => model.Space;

    protected Certificate Certificate => certificate;

    /// <summary>The mean loss at the leader's point.</summary>
    protected double Loss { get; set; }

    /// <summary>Whether the last round left the point where it was.</summary>
    protected bool Failed { get; set; }

    protected virtual bool SinglesServe =>
        model.Space.Order >= LeastOrderForSingles && !model.Metric.IsRefined
        && model.Parts.Columns.LieWithin(SingleRange);

    /// <summary>
    /// Starts from a point, given the noise of its value and the costs, which say how much memory pays.
    /// </summary>
    public virtual void Start(EvaluatedPoint point, double noise, in Costs costs)
    {
        (Loss, Age, Failed, IsSpent, caution) = (point.Loss, 0, false, false, 1);
    }

    /// <summary>
    /// Sets when to ask for a review. Progress alone is a reason only if the metric would gain from one.
    /// </summary>
    public void PlanReview(in Verdict verdict, in Costs costs, bool needsFreshMetric)
    {
        FirstOrderGap gap = verdict.FirstOrder;
        double outside = gap.Outside > 0 ? ShareOfOutside * gap.Outside / (gap.Whole - gap.Outside) : 0;
        reviewGap = Gap * Math.Max(needsFreshMetric ? ReviewContraction : 0, outside);

        // A review reads all columns, so the rounds between two should cost no less.
        leastAge = Age + (int)Math.Max(costs.Survey / costs.Product, 2);
    }

    /// <summary>Goes on after a review. If they had taken their point for the end, they grow more cautious.</summary>
    public void GoOn(in Verdict verdict, in Costs costs)
    {
        caution *= IsSpent ? Math.Clamp(2 * verdict.Gap / verdict.FinalGap, 2, 100) : 1;
        PlanReview(verdict, costs, needsFreshMetric: true);
    }

    public override ReadOnlySpan<double> AgentPoint(int agent) => LeaderPoint;

    public override void Propose(ICollectives network, Span<double> point) => LeaderPoint.CopyTo(point);

    public override void Communicate() => Age++;

    public override bool WantsReview(Verdict last)
    {
        IsSpent = Age > 0 && (IsStuck || (!Failed && Gap <= last.FinalGap && IsFinal(last)));
        return IsSpent || (!Failed && Age >= leastAge && Gap <= reviewGap);
    }

    /// <summary>Whether the certificate is likely to pass the leader's point.</summary>
    protected abstract bool IsFinal(Verdict last);

    protected bool IsFinalAt(ReadOnlySpan<double> x, ReadOnlySpan<double> gradient, Verdict last)
    {
        Subspace space = Space;
        double finalGap =
            certificate.FinalGap(Loss + space.Join(space.Penalty.Value(x)), last.FirstOrder with { Whole = Gap });
        if (!certificate.CanVouch || Gap > finalGap)
        {
            return caution * Gap <= finalGap;
        }

        double bound = certificate.Duality.BoundOfConfined(space, x, gradient, Loss);

        // A bound that has not vouched by the time that the gap is as far below the target as the root allows never
        // will.
        return caution * Proofs.Estimate(Gap, bound) <= finalGap
            || caution * Gap * Proofs.BoundSlack * Proofs.BoundSlack <= finalGap;
    }
}
