using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>Shared BFGS from a whole Hessian, after the safe step that it gave. It goes on while it is quick.</summary>
internal sealed class WholeBfgs(ICollectives network, QuadraticModel model, Certificate certificate, bool learns)
    : SharedBfgs(network, model, certificate, learns)
{
    /// <summary>When the gap shrinks by less than this in a round, a new metric is worth its cost.</summary>
    public const double SlowContraction = 0.2;

    // Slow rounds go on for one round for each so many passes that a new Hessian would cost.
    private const double PassesOfPatience = 16;

    private double previousGap, patience;

    protected override bool SinglesServe => false;

    /// <summary>Starts from the end of a safe step, and learns from that step.</summary>
    public void Start(EvaluatedPoint point, double noise, in Costs costs, ModelMinimum step)
    {
        (Scale, patience) = (1, Math.Floor(costs.Hessian / (costs.Product * PassesOfPatience)));
        Start(point, noise, costs);
        Search.Recall(step.Origin, step.OriginGradient);
    }

    // The review will judge the step after this one, so that one is what has to be within the final gap.
    public override bool WantsReview(Verdict last)
    {
        double contraction = Gap / previousGap;
        return Age > 0
            && (Failed || !(Gap * contraction > last.FinalGap) || (contraction > SlowContraction && Age >= patience));
    }

    /// <summary>The next step is all but sure to be good, so the review's pass evaluates that.</summary>
    public override void Propose(ICollectives network, Span<double> point)
    {
        Search.Propose();
        (IsStuck ? Search.Point : Search.Trial).CopyTo(point);
    }

    protected override void Conclude(double loss)
    {
        previousGap = Gap;
        base.Conclude(loss);
    }
}
