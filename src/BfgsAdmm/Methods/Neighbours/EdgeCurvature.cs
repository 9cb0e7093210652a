using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>Where an agent stands, and the most recent record of its loss.</summary>
internal readonly ref struct OwnPoint(AgentLoss loss, ReadOnlySpan<double> x, Pooled<double> record)
{
    private readonly ReadOnlySpan<double> x = x;

    public AgentLoss Loss => loss;

    /// <summary>Evaluates the loss again, so that its curvature can be taken.</summary>
    public CurvatureSite Site(double floor)
    {
        using var gradient = new Scratch(x.Length);
        loss.Survey(x, gradient.Span, record);
        return new CurvatureSite(record, floor);
    }
}

/// <summary>
/// One agent's curvature in <see cref="EdgeAdmm"/>: the matrix Mᵢ that it <em>offers</em> its neighbours, the mean A of
/// its edges' (Mᵢ + Mⱼ)/2, and BFGS on B + cA. An offer is a lower triangle: the agent's Hessian, or, where its loss
/// has only a gradient, what BFGS has learned from its steps.
/// </summary>
internal sealed unsafe class EdgeCurvature
{
    // The share of its own diagonal, and of the typical curvatures, that keeps an offer definite.
    private const double Ridge = 1e-4;

    // The curvature of a coordinate that neither an agent nor its neighbours know anything of.
    private const double Vanishing = 1e-150;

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

    public EdgeCurvature(Arena arena, DenseAlgebra algebra, int order, bool hasHessian)
    {
        (this.order, metric, inverse) = (order, new DenseMetric(arena, algebra), algebra.NewSymmetric(arena));
        (bfgs, prox) = (new DenseBfgs(metric, inverse), new MetricProx(arena, metric));
        learned = hasHessian ? null : arena.New<double>(OfferLength);
    }

    /// <summary>The numbers in an offer.</summary>
    public int OfferLength => Triangle.Length(order);

    /// <summary>A.</summary>
    public IMetric Metric => metric;

    public ICurvature Bfgs => bfgs;

    public static void PackHessian(AgentLoss loss, CurvatureSite at, int order, Span<double> triangle)
    {
        using var scratch = new Scratch(SquareView.SizeOf(order));
        var square = new SquareView(scratch.Pointer, order);
        square.Clear();
        loss.AddHessian(at, square);
        Triangle.Pack(square, triangle);
    }

    /// <summary>Starts a solve, in which the typical curvatures are all that is known.</summary>
    public void Begin(ReadOnlySpan<double> scales)
    {
        learned?.Zero(OfferLength);
        for (int j = 0; learned is not null && j < order; j++)
        {
            learned.Span[Triangle.Diagonal(j)] = scales[j];
        }
    }

    /// <summary>Takes note of a step and of what it did to the gradient.</summary>
    public void Learn(ReadOnlySpan<double> step, ReadOnlySpan<double> gradientChange)
    {
        if (learned is null || step.IsEmpty)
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

    /// <summary>Writes Mᵢ. The typical curvatures count by a share that fades from 1 as the solve goes on.</summary>
    public void Offer(OwnPoint at, ReadOnlySpan<double> scales, double fade, Span<double> offer)
    {
        WriteHessian(at, fade * Floor, offer);
        for (int j = 0; j < order; j++)
        {
            ref double entry = ref offer[Triangle.Diagonal(j)];
            entry = Math.Max(entry, 0) + (Ridge * (Math.Abs(entry) + (fade * scales[j]))) + Vanishing;
        }
    }

    /// <summary>Takes A, in the form of an offer.</summary>
    public void UseMetric(ReadOnlySpan<double> mean)
    {
        metric.Reset(order);
        Triangle.Unpack(mean, metric.Matrix);
        metric.CompleteFromLower();
        metric.Damp(0, metric.Undamped, 0);
    }

    /// <summary>Starts BFGS afresh from B = the agent's own offer.</summary>
    public void Restart(ReadOnlySpan<double> offer, double shift)
    {
        using var scratch = new Scratch(SquareView.SizeOf(order));
        var own = new SquareView(scratch.Pointer, order);
        Triangle.Unpack(offer, own);
        bfgs.Restart(own, shift);
    }

    /// <summary>Minimises g(θ) − dualᵀθ + (ρ/2)‖θ − centre‖²_A, starting from θ.</summary>
    public void Prox(
        Regularization penalty, ReadOnlySpan<double> centre, ReadOnlySpan<double> dual, double rho, Span<double> theta)
        => prox.Solve(penalty, centre, dual, rho, theta);

    /// <summary>When reading, it follows <see cref="UseMetric"/>.</summary>
    public void Persist(StateArchive archive)
    {
        bfgs.Persist(archive);
        inverse.Persist(archive);
        prox.Face.Persist(archive);
        if (learned is not null)
        {
            archive.Buffer("learned curvature", learned);
        }
    }
}
