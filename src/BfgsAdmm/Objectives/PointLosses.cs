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
