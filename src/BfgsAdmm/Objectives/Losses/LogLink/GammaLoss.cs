using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>y/μ − 1 − ln(y/μ).</summary>
internal readonly unsafe struct GammaLoss : IPointLoss<GammaLoss>
{
    public static bool TakesZero => false;

    [MethodImpl(Simd.Inline)]
    public TV Evaluate<TV>(TV z, TV y, double* logY, TV exponential, out TV slope, out TV curvature)
        where TV : struct, ISimd<TV>
    {
        TV logRatio = TV.Load(logY) - z;
        curvature = SimdMath.Exp(logRatio);
        slope = TV.Of(1) - curvature;
        return LogLink.BeyondTangent(logRatio, curvature);
    }

    public InterceptReach Reach(double meanLoss, LabelSummary labels) => LogLink.Reach(meanLoss, labels);
}
