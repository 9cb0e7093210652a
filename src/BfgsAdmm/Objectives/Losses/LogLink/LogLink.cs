using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>What the losses of counts and amounts share. Each predicts eᶻ, and is half its deviance.</summary>
internal static class LogLink
{
    /// <summary>ln r, given (r − 1)/(r + 1), and a value that is good enough where r is far from 1.</summary>
    [MethodImpl(Simd.Inline)]
    public static TV LogRatio<TV>(TV contrast, TV far)
        where TV : struct, ISimd<TV>
    {
        TV size = TV.Abs(contrast), third = TV.Of(1.0 / 3), near = SimdMath.TwiceArtanh(TV.Min(size, third));
        return TV.IfNegative(size - third, TV.IfNegative(contrast, default(TV) - near, near), far);
    }

    /// <summary>eᵘ − 1 − u, given eᵘ. It keeps its digits near 0.</summary>
    [MethodImpl(Simd.Inline)]
    public static TV BeyondTangent<TV>(TV u, TV exponential)
        where TV : struct, ISimd<TV>
    {
        TV near = u * u * SimdMath.ExpRemainder(u), far = exponential - TV.Of(1) - u;
        return UnlessOverflowing(u, TV.IfNegative(TV.Abs(u) - TV.Of(SimdMath.SeriesLimit), near, far));
    }

    /// <summary>Beyond its limit the exponential is clamped, and a finite value there would be a wrong one.</summary>
    [MethodImpl(Simd.Inline)]
    public static TV UnlessOverflowing<TV>(TV exponent, TV value)
        where TV : struct, ISimd<TV> =>
        TV.IfNegative(TV.Of(SimdMath.ExpLimit) - exponent, TV.Of(double.PositiveInfinity), value);

    /// <summary>
    /// One unit from ln y, the slope is at least a share of the curvature c at ln y: 1 − 1/e for all these losses. So
    /// ℓ ≥ share·c·(|z − ln y| − 1), which bounds the mean of z weighted by c.
    /// </summary>
    public static InterceptReach Reach(double meanLoss, LabelSummary labels, double share = 1 - (1 / Math.E)) =>
        new(2 * (1 + (meanLoss / (share * labels.MeanCurvature))), labels.RmsCurvature / labels.MeanCurvature);
}
