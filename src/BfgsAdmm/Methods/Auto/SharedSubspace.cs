using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// Limited memory for rows under a smooth penalty. A BFGS step lies in the span of the last steps and the preconditioned
/// gradient. Rows give the true Hessian on that span without being read, so the step is Newton's there, with a line search.
/// It needs half the vectors of BFGS, and a quarter fewer rounds.
/// </summary>
internal sealed unsafe class SharedSubspace(Arena arena, ICollectives network, QuadraticModel model, Certificate certificate, LineSearch line)
    : LimitedRounds(arena, network, model, certificate)
{
    // Each step costs three operations a coordinate a round. As many are kept as cost about a pass, but at least this many.
    private const int LeastSteps = 12;

    // A line search ends with one Newton step from a point where the slope is down to a share: a small one at corners.
    private const double SlopeShare = 0.3, SlopeShareAtCorners = 0.01;

    // Steps can be nearly dependent; this share of the diagonal keeps their Hessian positive.
    private const double Ridge = 1e-10;

    private readonly RecentSteps steps = new(arena, network.Team);
    private readonly StepImages images = new(arena, network, model.Parts.Algebra, line, model.Space, RecentSteps.MostSteps);
    private readonly Pooled<double> point = arena.New<double>(), message = arena.New<double>(), direction = arena.New<double>();
    private double length;

    public override double Gap => -steps.Slopes[steps.Newest] / 2;

    public override bool IsStuck => Failed;

    protected override ReadOnlySpan<double> LeaderPoint => point.Span;

    protected override ReadOnlySpan<double> Gradient => message.Span[..^1];

    protected override Span<double> Message => message.Span;

    private double L2 => Model.Space.Penalty.Terms[0].L2;

    public override void Start(EvaluatedPoint start, double noise, double passCost)
    {
        base.Start(start, noise, passCost);
        Subspace space = Model.Space;
        point.Resize(space.Size);
        direction.Resize(space.Size);
        message.Resize(space.Size + 1);
        space.Compress(start.X, point.Span);
        space.Compress(start.Gradient, message.Span);
        int count = (int)Math.Clamp(passCost / (3 * (space.Size + Model.Parts.Columns.Rows)), LeastSteps, RecentSteps.MostSteps);
        steps.Reset(space.Size, space.Penalty.Features, count, SinglesServe);
        images.Reset(count);
        Model.Metric.MatchFace(point.Span, null);
        line.Start(point.Span);
        AddDirection();
    }

    public override void Prepare()
    {
        int count = steps.Count;
        Span<double> derivatives = stackalloc double[count * (count + 3) / 2], shares = stackalloc double[count];
        line.Aim(direction.Span);
        images.Keep(steps.Newest);
        images.Derivatives(count, derivatives);
        SolveNewton(derivatives[count..], shares);

        double slope = Vectors.Dot(shares, steps.Slopes), square = 0;
        for (int i = 0; i < count; i++)
        {
            square += shares[i] * steps.ProductWith(i, shares);
        }

        (Failed, length) = (!(slope < 0), 0);
        if (!Failed)
        {
            images.Aim(shares);
            var ridge = new PenaltyOnLine(Model.Space.Penalty, slope - Vectors.Dot(shares, derivatives), L2 * square);
            length = line.Minimise(ridge, slope, double.PositiveInfinity, Model.Parts.Shape == LossShape.Pieces ? SlopeShareAtCorners : SlopeShare);
            Vectors.Combine(shares, length, shares, 0, shares);
            steps.Step(shares, point.Span);
            images.Keep(steps.Newest, length);
        }
    }

    protected override double Evaluate(int agent, Span<double> gradient) => line.Advance(agent, length, gradient);

    protected override void Conclude(double loss)
    {
        Loss = loss;
        Failed |= !double.IsFinite(loss);
        AddDirection();
    }

    private void AddDirection()
    {
        SplitMetric metric = Model.Metric;
        Span<double> onBlock = stackalloc double[metric.Positions.Length];
        for (int i = 0; i < onBlock.Length; i++)
        {
            int j = metric.Positions[i];
            onBlock[i] = -(Gradient[j] + (metric.Penalty.Terms[j].L2 * point.Span[j]));
        }

        metric.SolveBlock(point.Span, onBlock);
        steps.Add(new RidgeGradient(Gradient, L2, point.Span), metric.InverseDiagonal, metric.Positions, onBlock, direction.Span);
    }

    // If rounding has spoiled the Hessian, the new direction goes alone.
    private void SolveNewton(ReadOnlySpan<double> lossHessian, Span<double> shares)
    {
        using var scratch = new Scratch(SquareView.SizeOf(shares.Length));
        var hessian = new SquareView(scratch.Pointer, shares.Length);
        hessian.Clear();
        for (int row = 0, next = 0; row < shares.Length; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                hessian[column, row] = lossHessian[next++] + (L2 * steps.Product(row, column));
            }

            (hessian[row, row], shares[row]) = (hessian[row, row] > 0 ? (1 + Ridge) * hessian[row, row] : 1, hessian[row, row] > 0 ? -steps.Slopes[row] : 0);
        }

        if (Cholesky.Factor(hessian))
        {
            fixed (double* solution = shares)
            {
                Cholesky.Solve(hessian, shares.Length, solution);
            }
        }
        else
        {
            shares.Clear();
            shares[steps.Newest] = 1;
        }
    }
}
