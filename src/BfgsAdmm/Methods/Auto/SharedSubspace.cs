using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// Limited memory for rows under a smooth penalty. A BFGS step lies in the span of the last steps and the
/// preconditioned gradient. Rows give the true Hessian on that span without being read, so the step is Newton's there,
/// with a line search. It needs half the vectors of BFGS, and a quarter fewer rounds.
/// </summary>
internal sealed unsafe class SharedSubspace(
    ICollectives network, QuadraticModel model, Certificate certificate, LineSearch line)
    : GradientRounds(network, model, certificate)
{
    /// <summary>
    /// Each step costs three operations a coordinate a round. As many are kept as cost a pass, but at least this many.
    /// </summary>
    public const int LeastSteps = 12;

    private readonly RecentSteps steps = new(model.Parts.Arena, network.Team);
    private readonly StepImages images =
        new(model.Parts.Arena, network, model.Parts.Algebra, line, model.Space, StepProducts.MostSteps);
    private readonly Pooled<double> point = model.Parts.Arena.New<double>(), message = model.Parts.Arena.New<double>();
    private readonly Pooled<double> direction = model.Parts.Arena.New<double>(),
        parts = model.Parts.Arena.New<double>();
    private double length, slope;
    private bool waits, searches;

    public override double Gap => -steps.Slopes[steps.Newest] / 2;

    public override bool IsStuck => Failed;

    protected override ReadOnlySpan<double> LeaderPoint => point.Span;

    protected override Span<double> Message => message.Span;

    protected override Span<double> Parts => Space.IsSpread ? parts.Span : Message;

    private ReadOnlySpan<double> Gradient => message.Span[..^1];

    private double L2 => Model.Space.Penalty.Terms[0].L2;

    public override void Start(EvaluatedPoint start, double noise, in Costs costs)
    {
        base.Start(start, noise, costs);
        Subspace space = Model.Space;
        point.Resize(space.Size);
        direction.Resize(space.Size);
        message.Resize(space.Size + 1);
        parts.Resize(space.IsSpread ? space.Width + 1 : 0);
        space.Compress(start.X, start.Gradient, point.Span, message.Span);
        double affordable =
            costs.Pass / CostModel.SecondsPerEntry / (3 * (space.MostSize + Model.Parts.Columns.AllRows));
        int count = (int)Math.Clamp(affordable, LeastSteps, StepProducts.MostSteps);
        steps.Reset(space.Size, space.Penalty.Features, count, SinglesServe);
        images.Reset(count);
        Model.FirstMatrix.MatchFace(point.Span, null);
        (waits, searches) = (costs.Wait > 0 && Model.Parts.Shape != LossShape.Pieces, true);
        line.Start(point.Span);
        AddDirection();
    }

    public override void Prepare()
    {
        Span<double> shares = stackalloc double[steps.Count];
        line.Aim(direction.Span);
        images.Keep(steps.Newest);
        length = new SpanSearch(Model.Parts, steps, images, line).Find(shares, searches);
        slope = Vectors.Dot(shares, steps.Slopes);
        Failed = length == 0;
        if (!Failed)
        {
            steps.Step(shares, point.Span);
            images.Keep(steps.Newest, length);
        }
    }

    protected override double Evaluate(int agent, Span<double> gradient) => line.Advance(agent, length, gradient);

    protected override void Sum()
    {
        if (Space.IsSpread)
        {
            Space.Owners!.Collect(Parts, Message, isRound: true);
        }
        else
        {
            base.Sum();
        }
    }

    protected override void Conclude(double loss)
    {
        Loss = loss;
        Failed |= !double.IsFinite(loss);
        int step = steps.Newest;
        AddDirection();

        // Where a search means a wait, the next step goes without if one would have left Newton's last as it was.
        searches = !(waits && Math.Abs(searches ? length - 1 : steps.Slopes[step] / slope) <= SpanSearch.SlopeShare);
    }

    protected override bool IsFinal(Verdict last) => IsFinalAt(LeaderPoint, Gradient, last);

    private void AddDirection()
    {
        SplitMetric metric = Model.FirstMatrix;
        Span<double> onBlock = stackalloc double[metric.Positions.Length];
        for (int i = 0; i < onBlock.Length; i++)
        {
            int j = metric.Positions[i];
            onBlock[i] = j < 0 ? 0 : -(Gradient[j] + (metric.Penalty.Terms[j].L2 * point.Span[j]));
        }

        if (!onBlock.IsEmpty)
        {
            Model.Space.Join(onBlock);
        }

        metric.SolveBlock(point.Span, onBlock);
        steps.Add(new RidgeGradient(Gradient, L2, point.Span), metric.InverseDiagonal, metric.Positions, onBlock,
            direction.Span, Model.Space);
    }
}
