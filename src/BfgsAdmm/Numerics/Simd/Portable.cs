using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace BfgsAdmm.Numerics;

/// <summary>The runtime's preferred width: AVX2, SSE or NEON.</summary>
[method: MethodImpl(Simd.Inline)]
internal readonly unsafe struct Portable(Vector<double> lanes) : ISimd<Portable>
{
    private readonly Vector<double> lanes = lanes;

    public static int Width => Vector<double>.Count;

    [MethodImpl(Simd.Inline)]
    public static Portable operator +(Portable a, Portable b) => new(a.lanes + b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Portable operator -(Portable a, Portable b) => new(a.lanes - b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Portable operator *(Portable a, Portable b) => new(a.lanes * b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Portable operator /(Portable a, Portable b) => new(a.lanes / b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Portable Of(double value) => new(Vector.Create(value));

    [MethodImpl(Simd.Inline)]
    public static Portable Load(double* source) => new(Vector.Load(source));

    [MethodImpl(Simd.Inline)]
    public static Portable Load(float* source) => new(Vector.WidenLower(
        Width == 2 ? Vector128.CreateScalarUnsafe(Unsafe.ReadUnaligned<double>(source)).AsSingle().AsVector()
        : Width == 4 ? Vector128.Load(source).ToVector256Unsafe().AsVector()
        : Vector256.Load(source).ToVector512Unsafe().AsVector()));

    [MethodImpl(Simd.Inline)]
    public static void Store(Portable a, double* target) => a.lanes.Store(target);

    [MethodImpl(Simd.Inline)]
    public static Portable Fma(Portable a, Portable b, Portable c) =>
        new(Vector.MultiplyAddEstimate(a.lanes, b.lanes, c.lanes));

    [MethodImpl(Simd.Inline)]
    public static Portable Max(Portable a, Portable b) => new(Vector.MaxNative(a.lanes, b.lanes));

    [MethodImpl(Simd.Inline)]
    public static Portable Min(Portable a, Portable b) => new(Vector.MinNative(a.lanes, b.lanes));

    [MethodImpl(Simd.Inline)]
    public static Portable Abs(Portable a) => new(Vector.Abs(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Portable Sqrt(Portable a) => new(Vector.SquareRoot(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Portable IfNegative(Portable test, Portable then, Portable otherwise) =>
        new(Vector.ConditionalSelect(Vector.LessThan(test.lanes, Vector<double>.Zero), then.lanes, otherwise.lanes));

    [MethodImpl(Simd.Inline)]
    public static Portable LowBitsToExponent(Portable a) => new(a.lanes << 52);

    [MethodImpl(Simd.Inline)]
    public static double Sum(Portable a) => Vector.Sum(a.lanes);
}
