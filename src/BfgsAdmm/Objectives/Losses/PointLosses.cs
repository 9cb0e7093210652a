using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// A loss with its first two derivatives in z, lane by lane. A z that is NaN gives a value that is NaN.
/// </summary>
internal unsafe interface IPointLoss<TSelf>
    where TSelf : struct, IPointLoss<TSelf>
{
    /// <summary>
    /// Whether there is a first stage. Two short loops overlap their iterations far better than one long one.
    /// </summary>
    static virtual bool NeedsExponential => false;

    static virtual TV Exponent<TV>(TV z)
        where TV : struct, ISimd<TV> => z;

    /// <summary>
    /// An easier loss with the same slopes far out, whose corner is rounded over this many times the width.
    /// </summary>
    static virtual TSelf Widen(TSelf loss, double factor) => loss;

    /// <summary>For counts and amounts: whether a label may be 0.</summary>
    static virtual bool TakesZero => true;

    /// <summary>The least of the loss as it is reported, which <see cref="Evaluate"/> leaves out.</summary>
    static virtual double Least(double label) => 0;

    /// <summary>The exponential is that of <see cref="Exponent"/>, if it is needed.</summary>
    TV Evaluate<TV>(TV z, TV y, double* logY, TV exponential, out TV slope, out TV curvature)
        where TV : struct, ISimd<TV>;

    /// <inheritdoc cref="Loss.ReachOfIntercept"/>
    InterceptReach Reach(double meanLoss, LabelSummary labels);
}

internal readonly unsafe struct LogisticLoss : IPointLoss<LogisticLoss>
{
    public static bool NeedsExponential => true;

    [MethodImpl(Simd.Inline)]
    public static TV Exponent<TV>(TV z)
        where TV : struct, ISimd<TV> => default(TV) - TV.Abs(z);

    [MethodImpl(Simd.Inline)]
    public TV Evaluate<TV>(TV z, TV y, double* logY, TV exponential, out TV slope, out TV curvature)
        where TV : struct, ISimd<TV>
    {
        TV margin = y * z, size = TV.Abs(z), e = exponential;

        // One division serves both 1/(1+e) and e/(2+e).
        TV onePlus = e + TV.Of(1), twoPlus = e + TV.Of(2);
        TV shared = TV.Of(1) / (onePlus * twoPlus);
        TV likely = shared * twoPlus, unlikely = likely * e;
        slope = (default(TV) - y) * TV.IfNegative(margin, likely, unlikely);
        curvature = likely * unlikely;
        return TV.Fma(size - margin, TV.Of(0.5), SimdMath.TwiceArtanh(e * onePlus * shared));
    }

    // ℓ ≥ −y·z, so each class's mean z is bounded on one side.
    public InterceptReach Reach(double meanLoss, LabelSummary labels) =>
        new(2 * ((meanLoss / labels.LeastClassShare) + labels.LargestOffset), 1 / Math.Sqrt(labels.LeastClassShare));
}

/// <summary>The logistic loss of a share s, which is coded y = 2s − 1.</summary>
internal readonly unsafe struct ShareLoss : IPointLoss<ShareLoss>
{
    public static bool NeedsExponential => true;

    [MethodImpl(Simd.Inline)]
    public static TV Exponent<TV>(TV z)
        where TV : struct, ISimd<TV> => LogisticLoss.Exponent(z);

    [MethodImpl(Simd.Inline)]
    public TV Evaluate<TV>(TV z, TV y, double* logY, TV exponential, out TV slope, out TV curvature)
        where TV : struct, ISimd<TV>
    {
        TV value = default(LogisticLoss).Evaluate(z, y, logY, exponential, out _, out curvature);
        TV unlikely = exponential / (exponential + TV.Of(1)), half = TV.Of(0.5);
        slope = TV.IfNegative(z, unlikely - (half + (half * y)), half - (half * y) - unlikely);
        return value;
    }

    public InterceptReach Reach(double meanLoss, LabelSummary labels) => default(LogisticLoss).Reach(meanLoss, labels);
}

internal readonly unsafe struct SquaredLoss : IPointLoss<SquaredLoss>
{
    [MethodImpl(Simd.Inline)]
    public TV Evaluate<TV>(TV z, TV y, double* logY, TV exponential, out TV slope, out TV curvature)
        where TV : struct, ISimd<TV>
    {
        slope = z - y;
        curvature = TV.Of(1);
        return TV.Of(0.5) * slope * slope;
    }

    // The loss of the mean error is at most the mean loss.
    public InterceptReach Reach(double meanLoss, LabelSummary labels) => new(2 * Math.Sqrt(2 * meanLoss), 1);
}

internal readonly unsafe struct HuberLoss(double delta, double widening = 1) : IPointLoss<HuberLoss>
{
    /// <summary>
    /// The loss has no curvature beyond delta. It reports this share of that of the parabola which touches it there, so
    /// that a model has a minimum, in a sound direction, even when too few rows lie within delta.
    /// </summary>
    public const double OuterCurvature = 1e-6;

    private readonly double delta = delta;

    public static HuberLoss Widen(HuberLoss loss, double factor) => new(loss.delta, factor);

    [MethodImpl(Simd.Inline)]
    public TV Evaluate<TV>(TV z, TV y, double* logY, TV exponential, out TV slope, out TV curvature)
        where TV : struct, ISimd<TV>
    {
        TV error = z - y, size = TV.Abs(error), limit = TV.Of(delta * widening), inner = TV.Of(1 / widening);
        TV clipped = TV.Min(TV.Max(error, default(TV) - limit), limit);
        slope = clipped * inner;
        curvature = TV.IfNegative(limit - size, TV.Of(OuterCurvature * delta) / TV.Max(size, limit), inner);
        return slope * TV.Fma(clipped, TV.Of(-0.5), error);
    }

    // The loss of the mean error is at most the mean loss.
    public InterceptReach Reach(double meanLoss, LabelSummary labels) =>
        new(2 * (2 * meanLoss <= delta * delta ? Math.Sqrt(2 * meanLoss) : (meanLoss / delta) + (delta / 2)), 1);
}

internal readonly unsafe struct SquaredHingeLoss : IPointLoss<SquaredHingeLoss>
{
    [MethodImpl(Simd.Inline)]
    public TV Evaluate<TV>(TV z, TV y, double* logY, TV exponential, out TV slope, out TV curvature)
        where TV : struct, ISimd<TV>
    {
        TV room = TV.Of(1) - (y * z), shortfall = TV.IfNegative(room, default, room);
        slope = TV.Of(-2) * y * shortfall;
        curvature = TV.IfNegative(room, default, TV.Of(2));
        return shortfall * shortfall;
    }

    public InterceptReach Reach(double meanLoss, LabelSummary labels) => default(LogisticLoss).Reach(meanLoss, labels);
}
