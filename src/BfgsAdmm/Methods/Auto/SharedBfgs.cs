using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>Limited-memory BFGS on the whole objective, from the model's first matrix. A round is one trial.</summary>
internal class SharedBfgs(ICollectives network, QuadraticModel model, Certificate certificate, bool learns)
    : GradientRounds(network, model, certificate)
{
    // Each pair costs four operations a coordinate a round. As many are kept as cost about a pass, but at least this
    // many.
    private const int LeastPairs = 8;

    // Below this order all pairs fit the caches, and are kept whatever a pass costs.
    private const int ShortVector = 1 << 13;

    // Below this many times the noise, a change of the loss is taken from its gradients.
    private const double NoiseMargin = 100;

    private double valueNoise;

    /// <summary>The scale of the first matrix, as last learned.</summary>
    public double Scale { get; set; }

    public override double Gap => Search.Gap;

    public override bool IsStuck => Search.IsStuck;

    protected override ReadOnlySpan<double> LeaderPoint => Search.Point;

    protected override Span<double> Message => Search.TrialGradient;

    protected virtual ProjectedBfgs Search => Model.Search;

    public override void Start(EvaluatedPoint point, double noise, in Costs costs)
    {
        base.Start(point, valueNoise = noise, costs);
        Read(point);
        int size = Space.MostSize;
        double affordable = (costs.Pass / CostModel.SecondsPerEntry) / (4.0 * size);
        int pairs = (int)Math.Clamp(size < ShortVector ? int.MaxValue : affordable, LeastPairs, PairHistory.MostPairs);
        Search.Start(learns ? pairs : 0, SinglesServe, Scale);
    }

    public override void Prepare() => Search.Propose();

    /// <summary>Gives the search its point and gradient.</summary>
    protected virtual void Read(EvaluatedPoint start)
    {
        Search.Resize(Space.Size);
        Space.Compress(start.X, start.Gradient, Search.Point, Search.Gradient);
    }

    protected override double Evaluate(int agent, Span<double> gradient) =>
        Model.Space.Losses[agent].Evaluate(Search.Trial, gradient);

    protected override bool IsFinal(Verdict last) => IsFinalAt(Search.Point, Search.Gradient, last);

    protected override void Conclude(double loss)
    {
        Failed = !Search.Conclude(
            Math.Abs(loss - Loss) < NoiseMargin * valueNoise ? Search.ChangeByGradients() : loss - Loss);
        (Loss, Scale) = (Failed ? Loss : loss, Search.Scale);
    }
}
