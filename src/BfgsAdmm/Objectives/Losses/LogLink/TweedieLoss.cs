using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// With a = 2 − p, b = p − 1, t = z − ln y and φ(u) = eᵘ − 1 − u: yᵃ·(φ(a·t)/a + φ(−b·t)/b). For y = 0 it is μᵃ/a.
/// </summary>
internal readonly unsafe struct TweedieLoss(double power) : IPointLoss<TweedieLoss>
{
    private readonly double a = 2 - power, b = power - 1, overA = 1 / (2 - power), overB = 1 / (power - 1);

    [MethodImpl(Simd.Inline)]
    public TV Evaluate<TV>(TV z, TV y, double* logY, TV exponential, out TV slope, out TV curvature)
        where TV : struct, ISimd<TV>
    {
        TV logarithm = TV.Load(logY), t = z - logarithm, up = TV.Of(a) * t, down = TV.Of(-b) * t;
        TV size = SimdMath.Exp(TV.Of(a) * logarithm), rising = SimdMath.Exp(up), falling = SimdMath.Exp(down);
        TV above = LogLink.BeyondTangent(up, rising), below = LogLink.BeyondTangent(down, falling);
        TV negated = default(TV) - y;
        falling = TV.IfNegative(negated, falling, default);
        slope = size * (rising - falling);
        curvature = size * TV.Fma(TV.Of(a), rising, TV.Of(b) * falling);
        return TV.IfNegative(
            negated,
            size * TV.Fma(above, TV.Of(overA), below * TV.Of(overB)),
            LogLink.UnlessOverflowing(up, TV.Fma(rising, TV.Of(overA), z - z)));
    }

    public InterceptReach Reach(double meanLoss, LabelSummary labels) => LogLink.Reach(meanLoss, labels);
}
