using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace BfgsAdmm.Numerics;

/// <summary>Eight lanes, for AVX-512.</summary>
[method: MethodImpl(Simd.Inline)]
internal readonly unsafe struct Wide(Vector512<double> lanes) : ISimd<Wide>
{
    private readonly Vector512<double> lanes = lanes;

    public static int Width => Vector512<double>.Count;

    [MethodImpl(Simd.Inline)]
    public static Wide operator +(Wide a, Wide b) => new(a.lanes + b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Wide operator -(Wide a, Wide b) => new(a.lanes - b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Wide operator *(Wide a, Wide b) => new(a.lanes * b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Wide operator /(Wide a, Wide b) => new(a.lanes / b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Wide Of(double value) => new(Vector512.Create(value));

    [MethodImpl(Simd.Inline)]
    public static Wide Load(double* source) => new(Vector512.Load(source));

    [MethodImpl(Simd.Inline)]
    public static Wide Load(float* source) => new(Vector512.WidenLower(Vector256.Load(source).ToVector512Unsafe()));

    [MethodImpl(Simd.Inline)]
    public static void Store(Wide a, double* target) => a.lanes.Store(target);

    [MethodImpl(Simd.Inline)]
    public static Wide Fma(Wide a, Wide b, Wide c) => new(Vector512.MultiplyAddEstimate(a.lanes, b.lanes, c.lanes));

    [MethodImpl(Simd.Inline)]
    public static Wide Max(Wide a, Wide b) => new(Vector512.MaxNative(a.lanes, b.lanes));

    [MethodImpl(Simd.Inline)]
    public static Wide Min(Wide a, Wide b) => new(Vector512.MinNative(a.lanes, b.lanes));

    [MethodImpl(Simd.Inline)]
    public static Wide Abs(Wide a) => new(Vector512.Abs(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Wide Sqrt(Wide a) => new(Vector512.Sqrt(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Wide IfNegative(Wide test, Wide then, Wide otherwise) =>
        new(Vector512.ConditionalSelect(
            Vector512.LessThan(test.lanes, Vector512<double>.Zero), then.lanes, otherwise.lanes));

    [MethodImpl(Simd.Inline)]
    public static Wide LowBitsToExponent(Wide a) => new(a.lanes << 52);

    [MethodImpl(Simd.Inline)]
    public static double Sum(Wide a) => Vector512.Sum(a.lanes);
}
