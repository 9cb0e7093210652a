using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>eᶻ − y − y·(z − ln y). The constant in eᶻ − y·z would drown small counts beside large ones.</summary>
internal readonly unsafe struct PoissonLoss : IPointLoss<PoissonLoss>
{
    public static bool NeedsExponential => true;

    public static double Least(double label) => label > 0 ? label * (1 - Math.Log(label)) : 0;

    [MethodImpl(Simd.Inline)]
    public TV Evaluate<TV>(TV z, TV y, double* logY, TV exponential, out TV slope, out TV curvature)
        where TV : struct, ISimd<TV>
    {
        curvature = exponential;
        slope = curvature - y;

        // Near the label, z − ln y is taken from the slope, so that their rounding errors cancel in the value.
        TV logRatio = LogLink.LogRatio(slope / (curvature + y), z - TV.Load(logY));
        return LogLink.UnlessOverflowing(z, slope - (y * logRatio) + (z - z));
    }

    public InterceptReach Reach(double meanLoss, LabelSummary labels) => LogLink.Reach(meanLoss, labels, share: 1);
}
