using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>Limited-memory BFGS on the whole objective, from a whole Hessian or from a split metric. A round is one trial.</summary>
internal sealed class SharedBfgs(Arena arena, ICollectives network, QuadraticModel model, Certificate certificate, bool learns)
    : LimitedRounds(arena, network, model, certificate)
{
    // Each pair costs four operations a coordinate a round. As many are kept as cost about a pass, but at least this many.
    private const int LeastPairs = 8;

    // Below this order all pairs fit the caches, and are kept whatever a pass costs.
    private const int ShortVector = 1 << 13;

    // Below this many times the noise, a change of the loss is taken from its gradients.
    private const double NoiseMargin = 100;

    private double valueNoise, previousGap;

    /// <summary>The scale of a split metric, as last learned.</summary>
    public double Scale { get; set; }

    public override double Gap => Search.Gap;

    public override bool IsStuck => Search.IsStuck;

    protected override ReadOnlySpan<double> LeaderPoint => Search.Point;

    protected override Span<double> Message => Search.TrialGradient;

    private ProjectedBfgs Search => Model.Search;

    public override void Start(EvaluatedPoint point, double noise, double passCost)
    {
        base.Start(point, valueNoise = noise, passCost);
        Subspace space = Model.Space;
        Search.Resize(space.Size);
        space.Compress(point.X, Search.Point);
        space.Compress(point.Gradient, Search.Gradient);
        int pairs = (int)Math.Clamp(passCost / (4.0 * space.Size) + (space.Size < ShortVector ? PairHistory.MostPairs : 0), LeastPairs, PairHistory.MostPairs);
        Search.Start(learns ? pairs : 0, SinglesServe, Model.IsWhole ? 1 : Scale);
    }

    /// <summary>Learns from the safe step that led to the start.</summary>
    public void Recall(ModelMinimum step) => Search.Recall(step.Origin, step.OriginGradient);

    public override void Prepare() => Search.Propose();

    public override bool WantsReview(Verdict last)
    {
        if (!Model.IsWhole)
        {
            return base.WantsReview(last);
        }

        // The review will judge the step after this one, so that one is what has to be within the final gap.
        double contraction = Gap / previousGap;
        return Age > 0 && (Failed || !(Gap * contraction > last.FinalGap) || (contraction > AllReduceAdmm.SlowContraction && Age >= LeastAge));
    }

    /// <summary>From a whole Hessian the next step is all but sure to be good, so the review's pass evaluates that.</summary>
    public override void Propose(ICollectives network, Span<double> point)
    {
        if (Model.IsWhole)
        {
            Search.Propose();
        }

        (Model.IsWhole && !IsStuck ? Search.Trial : Search.Point).CopyTo(point);
    }

    protected override double Evaluate(int agent, Span<double> gradient) => Model.Space.Losses[agent].Evaluate(Search.Trial, gradient);

    protected override bool IsFinal(Verdict last) => IsFinalAt(Search.Point, Search.Gradient, last);

    protected override void Conclude(double loss)
    {
        previousGap = Gap;
        Failed = !Search.Conclude(Math.Abs(loss - Loss) < NoiseMargin * valueNoise ? Search.ChangeByGradients() : loss - Loss);
        (Loss, Scale) = (Failed ? Loss : loss, Model.IsWhole ? Scale : Search.Scale);
    }
}
