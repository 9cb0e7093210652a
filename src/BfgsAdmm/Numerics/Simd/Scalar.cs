using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>One lane, for runtimes without vector instructions.</summary>
[method: MethodImpl(Simd.Inline)]
internal readonly unsafe struct Scalar(double lanes) : ISimd<Scalar>
{
    private readonly double lanes = lanes;

    public static int Width => 1;

    [MethodImpl(Simd.Inline)]
    public static Scalar operator +(Scalar a, Scalar b) => new(a.lanes + b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Scalar operator -(Scalar a, Scalar b) => new(a.lanes - b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Scalar operator *(Scalar a, Scalar b) => new(a.lanes * b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Scalar operator /(Scalar a, Scalar b) => new(a.lanes / b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Scalar Of(double value) => new(value);

    [MethodImpl(Simd.Inline)]
    public static Scalar Load(double* source) => new(*source);

    [MethodImpl(Simd.Inline)]
    public static Scalar Load(float* source) => new(*source);

    [MethodImpl(Simd.Inline)]
    public static void Store(Scalar a, double* target) => *target = a.lanes;

    [MethodImpl(Simd.Inline)]
    public static Scalar Fma(Scalar a, Scalar b, Scalar c) =>
        new(double.MultiplyAddEstimate(a.lanes, b.lanes, c.lanes));

    [MethodImpl(Simd.Inline)]
    public static Scalar Max(Scalar a, Scalar b) => new(double.MaxNative(a.lanes, b.lanes));

    [MethodImpl(Simd.Inline)]
    public static Scalar Min(Scalar a, Scalar b) => new(double.MinNative(a.lanes, b.lanes));

    [MethodImpl(Simd.Inline)]
    public static Scalar Abs(Scalar a) => new(double.Abs(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Scalar Sqrt(Scalar a) => new(double.Sqrt(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Scalar IfNegative(Scalar test, Scalar then, Scalar otherwise) => test.lanes < 0 ? then : otherwise;

    [MethodImpl(Simd.Inline)]
    public static Scalar LowBitsToExponent(Scalar a) =>
        new(BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(a.lanes) << 52));

    [MethodImpl(Simd.Inline)]
    public static double Sum(Scalar a) => a.lanes;
}
