using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// −y·ln(q/p) − θ·ln((1 − q)/(1 − p)), with p = y/(y + θ) and q = μ/(μ + θ). The terms of the usual form would cancel
/// for large counts.
/// </summary>
internal readonly unsafe struct NegativeBinomialLoss(double theta) : IPointLoss<NegativeBinomialLoss>
{
    private readonly double logTheta = Math.Log(theta);

    public static bool NeedsExponential => true;

    [MethodImpl(Simd.Inline)]
    public TV Evaluate<TV>(TV z, TV y, double* logY, TV exponential, out TV slope, out TV curvature)
        where TV : struct, ISimd<TV>
    {
        TV size = TV.Of(theta), mean = exponential, share = size / (size + mean);
        slope = share * (mean - y);
        curvature = (y + size) * share * (mean / (size + mean));

        // ln(1 + eˢ) is max(s, 0) + ln(1 + e^−|s|), for the log-odds s of p and of q.
        TV ofMean = z - TV.Of(logTheta);
        TV ofLabel = TV.IfNegative(default(TV) - y, TV.Load(logY) - TV.Of(logTheta), default);
        TV bends = LogOnePlusRatio(y, size) - LogOnePlusRatio(mean, size);
        TV ofSuccess = LogLink.LogRatio(
            slope / (y + y + slope), TV.Min(ofMean, default) - TV.Min(ofLabel, default) + bends);
        TV ofFailure = LogLink.LogRatio(
            slope / (slope - size - size), TV.Max(ofLabel, default) - TV.Max(ofMean, default) + bends);
        return z - z - TV.Fma(y, ofSuccess, size * ofFailure);
    }

    public InterceptReach Reach(double meanLoss, LabelSummary labels) => LogLink.Reach(meanLoss, labels);

    // Of the smaller over the larger.
    [MethodImpl(Simd.Inline)]
    private static TV LogOnePlusRatio<TV>(TV first, TV second)
        where TV : struct, ISimd<TV> =>
        SimdMath.TwiceArtanh(TV.Min(first, second) / (first + second + TV.Max(first, second)));
}
