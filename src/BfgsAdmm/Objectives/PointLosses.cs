using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>A loss with its first two derivatives in z, lane by lane. A z that is NaN gives a value that is NaN.</summary>
internal interface IPointLoss
{
    /// <summary>Whether there is a first stage. Two short loops overlap their iterations far better than one long one.</summary>
    static virtual bool NeedsExponential => false;

    static virtual TV Exponent<TV>(TV z)
        where TV : struct, ISimd<TV> => z;

    /// <summary>The exponential is that of <see cref="Exponent"/>, if it is needed.</summary>
    TV Evaluate<TV>(TV z, TV y, TV exponential, out TV slope, out TV curvature)
        where TV : struct, ISimd<TV>;
}

internal readonly struct LogisticLoss : IPointLoss
{
    public static bool NeedsExponential => true;

    [MethodImpl(Simd.Inline)]
    public static TV Exponent<TV>(TV z)
        where TV : struct, ISimd<TV> => default(TV) - TV.Abs(z);

    [MethodImpl(Simd.Inline)]
    public TV Evaluate<TV>(TV z, TV y, TV exponential, out TV slope, out TV curvature)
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
}

internal readonly struct SquaredLoss : IPointLoss
{
    [MethodImpl(Simd.Inline)]
    public TV Evaluate<TV>(TV z, TV y, TV exponential, out TV slope, out TV curvature)
        where TV : struct, ISimd<TV>
    {
        slope = z - y;
        curvature = TV.Of(1);
        return TV.Of(0.5) * slope * slope;
    }
}

internal readonly struct PoissonLoss : IPointLoss
{
    public static bool NeedsExponential => true;

    [MethodImpl(Simd.Inline)]
    public TV Evaluate<TV>(TV z, TV y, TV exponential, out TV slope, out TV curvature)
        where TV : struct, ISimd<TV>
    {
        curvature = exponential;
        slope = curvature - y;

        // Beyond its limit the exponential is clamped, and a finite value there would be a wrong one.
        return TV.IfNegative(TV.Of(SimdMath.ExpLimit) - z, TV.Of(double.PositiveInfinity), curvature - (y * z));
    }
}

internal readonly struct HuberLoss(double delta) : IPointLoss
{
    /// <summary>
    /// The loss has no curvature beyond delta. It reports this share of that of the parabola which touches it there,
    /// so that a model has a minimum, at about the right distance, even when every row is an outlier.
    /// </summary>
    public const double OuterCurvature = 0.02;

    [MethodImpl(Simd.Inline)]
    public TV Evaluate<TV>(TV z, TV y, TV exponential, out TV slope, out TV curvature)
        where TV : struct, ISimd<TV>
    {
        TV error = z - y, size = TV.Abs(error), limit = TV.Of(delta);
        slope = TV.Min(TV.Max(error, TV.Of(-delta)), limit);
        curvature = TV.IfNegative(limit - size, TV.Of(OuterCurvature * delta) / TV.Max(size, limit), TV.Of(1));
        return slope * TV.Fma(slope, TV.Of(-0.5), error);
    }
}

internal readonly struct SquaredHingeLoss : IPointLoss
{
    [MethodImpl(Simd.Inline)]
    public TV Evaluate<TV>(TV z, TV y, TV exponential, out TV slope, out TV curvature)
        where TV : struct, ISimd<TV>
    {
        TV room = TV.Of(1) - (y * z), shortfall = TV.IfNegative(room, default, room);
        slope = TV.Of(-2) * y * shortfall;
        curvature = TV.IfNegative(room, default, TV.Of(2));
        return shortfall * shortfall;
    }
}
