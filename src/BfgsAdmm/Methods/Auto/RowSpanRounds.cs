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
/// The rounds of <see cref="SharedSubspace"/> for rows that are far fewer than their columns, under a ridge penalty.
/// From zero, every gradient is a combination of the rows, and so are the steps and x. They are held as one multiplier
/// a row. A single agent's round touches no vector as long as x, and ranks send only the columns that they share.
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
    private readonly Pooled<double> multipliers, work, leader;
    private double intercept, gap, penalty;

    public RowSpanRounds(ICollectives network, QuadraticModel model, Certificate certificate, LineSearch line)
        : base(network, model, certificate)
    {
        Arena arena = model.Parts.Arena;
        (this.line, steps, stepMultipliers) =
            (line, new StepProducts(arena), TiledMatrix.CreateEmpty(arena, SharedSubspace.LeastSteps));
        images = new StepImages(arena, network, model.Parts.Algebra, line, model.Space, SharedSubspace.LeastSteps);
        search = new SpanSearch(model.Parts, steps, images, line);
        (multipliers, work, leader) = (arena.New<double>(), arena.New<double>(), arena.New<double>());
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

    private RowsLoss Rows => (RowsLoss)Model.Space.Losses[0];

    private int Features => Space.Penalty.Features;

    // The intercept is no combination of rows, so it is a vector of its own, the first.
    private bool HasIntercept => Space.IsSpread ? Space.Layout.HasIntercept : Features < Space.Size;

    private double L2 => Model.Space.Penalty.Terms[0].L2;

    /// <summary>Every feature's coefficient must be 0.</summary>
    public override void Start(EvaluatedPoint start, double noise, in Costs costs)
    {
        base.Start(start, noise, costs);
        int rows = checked((int)Rows.PredictionLength);
        (intercept, gap) = (HasIntercept ? Space.Join(Features < Space.Size ? start.X[^1] : 0) : 0, double.MaxValue);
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
        using var parts = new Scratch(Space.IsSpread ? Space.Width : 0);
        Rows.CombineRows(multipliers.Pointer, Space.IsSpread ? parts.Span : point);
        (Space.IsSpread ? Space.Owners : null)?.Collect(parts.Span, point);
        point[Features..].Fill(intercept);
    }

    /// <summary>Its messages depend on each other, so the whole round is here.</summary>
    public override void Prepare()
    {
        var origin = new Span<double>(line.Origin(0), work.Span.Length);
        penalty = L2 / 2
            * (Vectors.Dot(multipliers.Span, origin) - (intercept * TensorPrimitives.Sum<double>(multipliers.Span)));
        Loss = AddGradient();
        Span<double> shares = stackalloc double[steps.Count];
        double length = search.Find(shares);
        Failed = !(length > 0 && double.IsFinite(Loss));
        if (!Failed)
        {
            Vectors.AddScaled(line.Origin(0), length, line.Changes(0), origin.Length);
            Keep(shares, length);
        }
    }

    protected override bool IsFinal(Verdict last) =>
        Caution * Gap <= Certificate.FinalGap(Loss + penalty, last.FirstOrder with { Whole = Gap });

    private double AddGradient()
    {
        double loss = Rows.RowSlopes(line.Origin(0), work.Pointer) / Network.Total;
        Network.Average(work.Span);
        double interceptSlope = TensorPrimitives.Sum<double>(work.Span);
        Vectors.AddScaled(work.Span, L2, multipliers.Span);
        PredictGradient();
        steps.Add();
        images.Keep(steps.Newest);
        stepMultipliers.WriteColumn(steps.Newest, 1, work.Pointer);

        // A vector's product with the gradient is its slope.
        Span<double> sums = stackalloc double[steps.Count + 3];
        images.Weigh(0, work.Pointer, sums[3..]);
        (sums[0], sums[1], sums[2]) = (loss, interceptSlope, penalty);
        Space.Join(sums);
        (loss, interceptSlope, penalty) = (sums[0], sums[1], sums[2]);
        sums[3..].CopyTo(steps.Slopes);
        for (int i = HasIntercept ? 1 : 0; i < steps.Count; i++)
        {
            steps.Product(i, steps.Newest) = steps.Slopes[i];
        }

        steps.Slopes[0] = HasIntercept ? interceptSlope : steps.Slopes[0];
        gap = LeftByAStep * steps.Slopes[steps.Newest] / (2 * L2);
        return loss;
    }

    private void PredictGradient()
    {
        if (!Space.IsSpread)
        {
            Rows.PredictCombination(work.Pointer, Features, line.Changes(0));
            return;
        }

        using var gradient = new Scratch(Space.Width);
        Rows.CombineRows(work.Pointer, gradient.Span);
        gradient.Span[^(HasIntercept ? 1 : 0)..].Clear();
        Space.Owners!.Share(gradient.Span);
        Rows.Predict(gradient.Span, line.Changes(0));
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
