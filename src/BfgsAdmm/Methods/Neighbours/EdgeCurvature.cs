using System.Numerics.Tensors;
using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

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
/// its edges' (Mᵢ + Mⱼ)/2, and BFGS on B + cA.
/// </summary>
internal abstract class EdgeCurvature
{
    /// <summary>The share of its own diagonal, and of the typical curvatures, that keeps an offer definite.</summary>
    protected const double Ridge = 1e-4;

    /// <summary>The curvature of a coordinate that neither an agent nor its neighbours know anything of.</summary>
    protected const double Vanishing = 1e-150;

    /// <summary>The numbers in an offer.</summary>
    public abstract int OfferLength { get; }

    /// <summary>A.</summary>
    public abstract IMetric Metric { get; }

    public abstract ICurvature Bfgs { get; }

    /// <summary>Starts a solve, in which the typical curvatures are all that is known.</summary>
    public virtual void Begin(ReadOnlySpan<double> scales)
    {
    }

    /// <summary>Takes note of a step and of what it did to the gradient.</summary>
    public virtual void Learn(ReadOnlySpan<double> step, ReadOnlySpan<double> gradientChange)
    {
    }

    /// <summary>Writes Mᵢ. The typical curvatures count by a share that fades from 1 as the solve goes on.</summary>
    public abstract void Offer(OwnPoint at, ReadOnlySpan<double> scales, double fade, Span<double> offer);

    /// <summary>Adds the product of some agent's offer with a vector.</summary>
    public abstract void AddProduct(ReadOnlySpan<double> offer, ReadOnlySpan<double> x, Span<double> sum);

    /// <summary>Takes A, in the form of an offer.</summary>
    public abstract void UseMetric(ReadOnlySpan<double> mean);

    /// <summary>Starts BFGS afresh from B = the agent's own offer.</summary>
    public abstract void Restart(ReadOnlySpan<double> offer, double shift);

    /// <summary>Minimises g(θ) − dualᵀθ + (ρ/2)‖θ − centre‖²_A, starting from θ.</summary>
    public abstract void Prox(
        Regularization penalty, ReadOnlySpan<double> centre, ReadOnlySpan<double> dual, double rho, Span<double> theta);

    /// <summary>When reading, it follows <see cref="UseMetric"/>.</summary>
    public abstract void Persist(StateArchive archive);
}

/// <summary>For many coordinates: diagonal offers, and limited-memory BFGS.</summary>
internal sealed class DiagonalEdgeCurvature : EdgeCurvature
{
    // Rows can go quite flat, and a diagonal does not see which directions they leave free.
    private const double Floor = 0.1;

    private readonly Pooled<double> diagonal;
    private readonly LimitedBfgs bfgs;

    public DiagonalEdgeCurvature(Arena arena, int order)
    {
        diagonal = arena.New<double>(order);
        Metric = new DiagonalMetric(diagonal);
        bfgs = new LimitedBfgs(arena, Metric);
    }

    public override int OfferLength => (int)diagonal.Length;

    public override IMetric Metric { get; }

    public override ICurvature Bfgs => bfgs;

    public override void Offer(OwnPoint at, ReadOnlySpan<double> scales, double fade, Span<double> offer)
    {
        scales.CopyTo(offer);
        if (at.Loss is not CustomLoss)
        {
            at.Loss.HessianDiagonal(at.Site(0), offer);
            Vectors.AddScaled(offer, Floor, scales);
        }

        TensorPrimitives.Add(offer, Vanishing, offer);
    }

    public override void AddProduct(ReadOnlySpan<double> offer, ReadOnlySpan<double> x, Span<double> sum) =>
        TensorPrimitives.MultiplyAdd(offer, x, sum, sum);

    public override void UseMetric(ReadOnlySpan<double> mean) => mean.CopyTo(diagonal.Span);

    public override void Restart(ReadOnlySpan<double> offer, double shift) => bfgs.Restart(1, shift);

    public override void Prox(
        Regularization penalty, ReadOnlySpan<double> centre, ReadOnlySpan<double> dual, double rho, Span<double> theta)
    {
        using var slope = new Scratch(theta.Length);
        TensorPrimitives.Negate(dual, slope.Span);
        penalty.ProxStep(centre, slope.Span, diagonal.Span, rho, theta);
    }

    public override void Persist(StateArchive archive) => bfgs.Persist(archive);
}
