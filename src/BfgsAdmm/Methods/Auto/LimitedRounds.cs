using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// Rounds in which agents have no curvature of their own. Each all-reduces the value and the gradient at one point, and every
/// process takes the same step from the model's metric and a limited memory.
/// </summary>
internal abstract class LimitedRounds(Arena arena, ICollectives network, QuadraticModel model, Certificate certificate) : PilotedMethod(network)
{
    // From this order on, the memory no longer fits the caches in double precision.
    private const int LeastOrderForSingles = 2048;

    // Steps and gradients keep within the range of single precision if the curvatures keep within this factor of 1.
    private const double SingleRange = 1e20;

    private readonly VectorBank others = new(arena, network.Count - 1);

    /// <summary>Rounds since <see cref="Start"/>.</summary>
    public int Age { get; private set; }

    /// <summary>It asks for a review once its gap is below this.</summary>
    public double ReviewGap { get; set; }

    /// <summary>Neither that nor slow progress counts before this age.</summary>
    public int LeastAge { get; set; }

    /// <summary>What its estimate of the gap is multiplied by, after the certificate has found it too hopeful.</summary>
    public double Caution { get; set; }

    /// <summary>Whether it has found no way down, or has taken its gap to be the final one.</summary>
    public bool IsSpent { get; private set; }

    /// <inheritdoc cref="SplitMetric.Gap"/>
    public abstract double Gap { get; }

    public abstract bool IsStuck { get; }

    protected ICollectives Network { get; } = network;

    protected QuadraticModel Model => model;

    protected Certificate Certificate => certificate;

    /// <summary>The mean loss at the leader's point.</summary>
    protected double Loss { get; set; }

    /// <summary>Whether the last round left the point where it was.</summary>
    protected bool Failed { get; set; }

    /// <summary>Where the round's mean goes: the gradient, and then the value.</summary>
    protected abstract Span<double> Message { get; }

    protected bool SinglesServe =>
        model.Space.Size >= LeastOrderForSingles && !model.IsWhole && !model.IsRefined && model.Parts.Columns.LieWithin(SingleRange);

    /// <summary>Starts from a point, given the noise of its value and the cost of a pass, which says how much memory pays.</summary>
    public virtual void Start(EvaluatedPoint point, double noise, double passCost)
    {
        others.Resize(model.Space.Size + 1);
        (Loss, Age, Failed, IsSpent, Caution) = (point.Loss, 0, false, false, 1);
    }

    public override ReadOnlySpan<double> AgentPoint(int agent) => LeaderPoint;

    public override void Propose(ICollectives network, Span<double> point) => LeaderPoint.CopyTo(point);

    public override void Step(int agent)
    {
        Span<double> share = agent == 0 ? Message : others[agent - 1];
        share[^1] = Evaluate(agent, share[..^1]);
    }

    public override void Communicate()
    {
        for (int other = 0; other < others.Count; other++)
        {
            Vectors.AddScaled(Message, 1, others[other]);
        }

        Network.SumInRound(Message);
        Network.Average(Message);
        Age++;
        Conclude(Message[^1]);
    }

    public override bool WantsReview(Verdict last)
    {
        IsSpent = Age > 0 && (IsStuck || (!Failed && Gap <= last.FinalGap && IsFinal(last)));
        return IsSpent || (!Failed && Age >= LeastAge && Gap <= ReviewGap);
    }

    /// <summary>Returns an agent's value at the round's point, and writes its gradient.</summary>
    protected abstract double Evaluate(int agent, Span<double> gradient);

    /// <summary>Learns from the round's mean.</summary>
    protected abstract void Conclude(double loss);

    /// <summary>Whether the certificate is likely to pass the leader's point.</summary>
    protected abstract bool IsFinal(Verdict last);

    protected bool IsFinalAt(ReadOnlySpan<double> x, ReadOnlySpan<double> gradient, Verdict last)
    {
        Subspace space = model.Space;
        double finalGap = certificate.FinalGap(Loss + space.Penalty.Value(x), last.FirstOrder with { Whole = Gap });
        if (!space.Penalty.ConfinesEveryFeature || Gap > finalGap)
        {
            return Caution * Gap <= finalGap;
        }

        double bound = certificate.Duality.Bound(space, x, gradient, Loss);
        return Caution * Certificate.LimitedEstimate(Gap, bound) <= finalGap || Caution * Gap <= Certificate.DeepShare * finalGap;
    }
}
