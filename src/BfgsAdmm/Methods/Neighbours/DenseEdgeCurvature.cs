using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// Whole matrices, offered as lower triangles. They are the agent's Hessians, or, where its loss has only a gradient,
/// what BFGS has learned from its steps.
/// </summary>
internal sealed unsafe class DenseEdgeCurvature : EdgeCurvature
{
    // The share of each row's steepest curvature in the first offers, as rows that are flat now may bend again.
    private const double Floor = 1e-3;

    // A pair with less than this share of the curvature that was expected is mostly rounding error, or a flat stretch.
    private const double LeastShareOfCurvature = 1e-6;

    private readonly int order;
    private readonly DenseMetric metric;
    private readonly SymmetricMatrix inverse;
    private readonly DenseBfgs bfgs;
    private readonly MetricProx prox;
    private readonly Pooled<double>? learned;

    public DenseEdgeCurvature(Arena arena, DenseAlgebra algebra, int order, bool hasHessian)
    {
        (this.order, metric, inverse) = (order, new DenseMetric(arena, algebra), algebra.NewSymmetric(arena));
        (bfgs, prox) = (new DenseBfgs(metric, inverse), new MetricProx(arena, metric));
        learned = hasHessian ? null : arena.New<double>(OfferLength);
    }

    public override int OfferLength => Triangle.Length(order);

    public override IMetric Metric => metric;

    public override ICurvature Bfgs => bfgs;

    public static void PackHessian(AgentLoss loss, CurvatureSite at, int order, Span<double> triangle)
    {
        using var scratch = new Scratch(SquareView.SizeOf(order));
        var square = new SquareView(scratch.Pointer, order);
        square.Clear();
        loss.AddHessian(at, square);
        Triangle.Pack(square, triangle);
    }

    public override void Begin(ReadOnlySpan<double> scales)
    {
        learned?.Zero(OfferLength);
        for (int j = 0; learned is not null && j < order; j++)
        {
            learned.Span[Triangle.Diagonal(j)] = scales[j];
        }
    }

    public override void Learn(ReadOnlySpan<double> step, ReadOnlySpan<double> gradientChange)
    {
        if (learned is null)
        {
            return;
        }

        using var expected = new Scratch(order);
        expected.Span.Clear();
        Triangle.AddProduct(learned.Span, step, expected.Span);
        double before = Vectors.Dot(step, expected.Span), found = Vectors.Dot(step, gradientChange);
        if (before > 1e-280 && found > LeastShareOfCurvature * before && double.IsFinite(found))
        {
            Triangle.AddOuter(learned.Span, -1 / before, expected.Span);
            Triangle.AddOuter(learned.Span, 1 / found, gradientChange);
        }
    }

    /// <summary>Writes the best that the agent knows of its Hessian.</summary>
    public void WriteHessian(OwnPoint at, double floor, Span<double> triangle)
    {
        if (learned is null)
        {
            PackHessian(at.Loss, at.Site(floor), order, triangle);
        }
        else
        {
            learned.Span.CopyTo(triangle);
        }
    }

    public override void Offer(OwnPoint at, ReadOnlySpan<double> scales, double fade, Span<double> offer)
    {
        WriteHessian(at, fade * Floor, offer);
        for (int j = 0; j < order; j++)
        {
            ref double entry = ref offer[Triangle.Diagonal(j)];
            entry = Math.Max(entry, 0) + (Ridge * (Math.Abs(entry) + (fade * scales[j]))) + Vanishing;
        }
    }

    public override void AddProduct(ReadOnlySpan<double> offer, ReadOnlySpan<double> x, Span<double> sum) =>
        Triangle.AddProduct(offer, x, sum);

    public override void UseMetric(ReadOnlySpan<double> mean)
    {
        metric.Reset(order);
        Triangle.Unpack(mean, metric.Matrix);
        metric.CompleteFromLower();
        metric.Damp(0, metric.Undamped, 0);
    }

    public override void Restart(ReadOnlySpan<double> offer, double shift)
    {
        using var scratch = new Scratch(SquareView.SizeOf(order));
        var own = new SquareView(scratch.Pointer, order);
        Triangle.Unpack(offer, own);
        bfgs.Restart(own, shift);
    }

    public override void Prox(
        Regularization penalty, ReadOnlySpan<double> centre, ReadOnlySpan<double> dual, double rho, Span<double> theta)
        => prox.Solve(penalty, centre, dual, rho, theta);

    public override void Persist(StateArchive archive)
    {
        bfgs.Persist(archive);
        inverse.Persist(archive);
        prox.Minimisers.Face.Persist(archive);
        if (learned is not null)
        {
            archive.Buffer("learned curvature", learned);
        }
    }
}
