using System.Numerics.Tensors;
using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// The rounds of <see cref="SharedSubspace"/> for one agent whose rows are far fewer than its columns, under a ridge
/// penalty. From zero, every gradient is a combination of the rows, and so are the steps and x. They are held as one
/// multiplier a row, and a round touches no vector as long as x.
/// </summary>
internal sealed unsafe class RowSpanRounds : LimitedRounds
{
    // A gradient is measured before the round's step, which leaves about this share of the gap or less.
    private const double LeftByAStep = 0.5;

    private readonly StepProducts steps;
    private readonly StepImages images;
    private readonly SpanSearch search;
    private readonly LineSearch line;
    private readonly TiledMatrix stepMultipliers;
    private readonly Pooled<double> multipliers, work, leader, message;
    private double intercept, gap, penalty;

    public RowSpanRounds(ICollectives network, QuadraticModel model, Certificate certificate, LineSearch line)
        : base(network, model, certificate)
    {
        Arena arena = model.Parts.Arena;
        (this.line, steps, stepMultipliers) =
            (line, new StepProducts(arena), TiledMatrix.CreateEmpty(arena, SharedSubspace.LeastSteps));
        images = new StepImages(arena, network, model.Parts.Algebra, line, model.Space, SharedSubspace.LeastSteps);
        search = new SpanSearch(model.Parts, steps, images, line);
        (multipliers, work, leader, message) =
            (arena.New<double>(), arena.New<double>(), arena.New<double>(), arena.New<double>(1));
    }

    /// <summary>By duality.</summary>
    public override double Gap => gap;

    public override bool IsStuck => Failed;

    /// <summary>Costs half a pass.</summary>
    protected override ReadOnlySpan<double> LeaderPoint
    {
        get
        {
            leader.Resize(Model.Space.Size);
            Propose(Network, leader.Span);
            return leader.Span;
        }
    }

    protected override Span<double> Message => message.Span;

    private RowsLoss Rows => (RowsLoss)Model.Space.Losses[0];

    private int Features => Model.Space.Penalty.Features;

    // The intercept is no combination of rows, so it is a vector of its own, the first.
    private bool HasIntercept => Features < Model.Space.Size;

    private double L2 => Model.Space.Penalty.Terms[0].L2;

    /// <summary>Every feature's coefficient must be 0.</summary>
    public override void Start(EvaluatedPoint start, double noise, in Costs costs)
    {
        base.Start(start, noise, costs);
        int rows = checked((int)Rows.PredictionLength);
        (intercept, gap) = (HasIntercept ? start.X[^1] : 0, double.MaxValue);
        multipliers.Zero(rows);
        work.Resize(rows);
        stepMultipliers.Reshape(rows, SharedSubspace.LeastSteps);
        steps.Reset(SharedSubspace.LeastSteps, HasIntercept ? 1 : 0);
        images.Reset(SharedSubspace.LeastSteps);
        line.StartLevel(intercept);
        if (HasIntercept)
        {
            new Span<double>(line.Changes(0), rows).Fill(1);
            images.Keep(0);
            stepMultipliers.WriteColumn(0, 0, line.Changes(0));
        }
    }

    public override void Propose(ICollectives network, Span<double> point)
    {
        Rows.CombineRows(multipliers.Pointer, point);
        point[Features..].Fill(intercept);
    }

    protected override double Evaluate(int agent, Span<double> gradient)
    {
        var origin = new Span<double>(line.Origin(0), work.Span.Length);
        penalty = L2 / 2
            * (Vectors.Dot(multipliers.Span, origin) - (intercept * TensorPrimitives.Sum<double>(multipliers.Span)));
        double loss = AddGradient();
        Span<double> shares = stackalloc double[steps.Count];
        double length = search.Find(shares);
        Failed = !(length > 0 && double.IsFinite(loss));
        if (!Failed)
        {
            Vectors.AddScaled(line.Origin(0), length, line.Changes(0), origin.Length);
            Keep(shares, length);
        }

        return loss;
    }

    protected override void Conclude(double loss) => Loss = loss;

    protected override bool IsFinal(Verdict last) =>
        Caution * Gap <= Certificate.FinalGap(Loss + penalty, last.FirstOrder with { Whole = Gap });

    private double AddGradient()
    {
        double loss = Rows.RowSlopes(line.Origin(0), work.Pointer),
            interceptSlope = TensorPrimitives.Sum<double>(work.Span);
        Vectors.AddScaled(work.Span, L2, multipliers.Span);
        Rows.PredictCombination(work.Pointer, Features, line.Changes(0));
        steps.Add();
        images.Keep(steps.Newest);
        stepMultipliers.WriteColumn(steps.Newest, 1, work.Pointer);

        // A vector's product with the gradient is its slope.
        images.Weigh(0, work.Pointer, steps.Slopes);
        for (int i = HasIntercept ? 1 : 0; i < steps.Count; i++)
        {
            steps.Product(i, steps.Newest) = steps.Slopes[i];
        }

        steps.Slopes[0] = HasIntercept ? interceptSlope : steps.Slopes[0];
        gap = LeftByAStep * steps.Slopes[steps.Newest] / (2 * L2);
        return loss;
    }

    private void Keep(Span<double> shares, double length)
    {
        if (HasIntercept)
        {
            (intercept, shares[0], length) = (intercept + shares[0], 0, 1);
            images.Aim(shares);
        }

        RowPass.Multiply(Network.Team, stepMultipliers.Leading(shares.Length), shares, work.Pointer);
        Vectors.AddScaled(multipliers.Span, 1, work.Span);
        stepMultipliers.WriteColumn(steps.Newest, 1, work.Pointer);
        images.Keep(steps.Newest, length);
        steps.Combine(shares);
    }
}
