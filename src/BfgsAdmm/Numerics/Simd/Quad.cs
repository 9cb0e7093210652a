using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace BfgsAdmm.Numerics;

/// <summary>Four vector accumulators, which the compiler keeps in registers.</summary>
internal unsafe struct Quad<TV>
    where TV : struct, ISimd<TV>
{
    public TV A;
    public TV B;
    public TV C;
    public TV D;

    /// <summary>Whether there are 32 vector registers. With 16, more than three quads spill to the stack.</summary>
    public static bool ManyFit
    {
        [MethodImpl(Simd.Inline)]
        get => typeof(TV) == typeof(Wide) || AdvSimd.Arm64.IsSupported;
    }

    /// <summary>Four adjacent doubles, each in all lanes of its vector.</summary>
    [MethodImpl(Simd.Inline)]
    public static Quad<TV> Spread(double* values) =>
        new() { A = TV.Of(values[0]), B = TV.Of(values[1]), C = TV.Of(values[2]), D = TV.Of(values[3]) };

    /// <summary>One vector from each of four rows.</summary>
    [MethodImpl(Simd.Inline)]
    public static Quad<TV> Load(double* source, nint stride) =>
        new()
        {
            A = TV.Load(source),
            B = TV.Load(source + stride),
            C = TV.Load(source + (2 * stride)),
            D = TV.Load(source + (3 * stride)),
        };

    [MethodImpl(Simd.Inline)]
    public readonly void Store(double* target, nint stride)
    {
        TV.Store(A, target);
        TV.Store(B, target + stride);
        TV.Store(C, target + (2 * stride));
        TV.Store(D, target + (3 * stride));
    }

    [MethodImpl(Simd.Inline)]
    public readonly void SubtractFrom(double* target, nint stride)
    {
        Quad<TV> old = Load(target, stride);
        new Quad<TV> { A = old.A - A, B = old.B - B, C = old.C - C, D = old.D - D }.Store(target, stride);
    }

    [MethodImpl(Simd.Inline)]
    public void AddScaled(TV factor, in Quad<TV> other) => AddScaled(factor, other.A, other.B, other.C, other.D);

    [MethodImpl(Simd.Inline)]
    public void AddScaled(TV factor, TV a, TV b, TV c, TV d)
    {
        A = TV.Fma(factor, a, A);
        B = TV.Fma(factor, b, B);
        C = TV.Fma(factor, c, C);
        D = TV.Fma(factor, d, D);
    }

    /// <summary>Adds the four sums of lanes to four adjacent doubles.</summary>
    [MethodImpl(Simd.Inline)]
    public readonly void AddSumsTo(double* target)
    {
        if (typeof(TV) == typeof(Wide) && Avx512F.IsSupported)
        {
            // Summing four vectors together takes a third of the shuffles of summing each.
            Vector512<double> a = Unsafe.BitCast<TV, Vector512<double>>(A),
                b = Unsafe.BitCast<TV, Vector512<double>>(B);
            Vector512<double> c = Unsafe.BitCast<TV, Vector512<double>>(C),
                d = Unsafe.BitCast<TV, Vector512<double>>(D);
            Vector512<double> ab = Avx512F.UnpackLow(a, b) + Avx512F.UnpackHigh(a, b);
            Vector512<double> cd = Avx512F.UnpackLow(c, d) + Avx512F.UnpackHigh(c, d);
            AddHalvesTo(target, ab.GetLower() + ab.GetUpper(), cd.GetLower() + cd.GetUpper());
        }
        else if (Unsafe.SizeOf<TV>() == Vector256<byte>.Count && Avx.IsSupported)
        {
            Vector256<double> a = Unsafe.BitCast<TV, Vector256<double>>(A),
                b = Unsafe.BitCast<TV, Vector256<double>>(B);
            Vector256<double> c = Unsafe.BitCast<TV, Vector256<double>>(C),
                d = Unsafe.BitCast<TV, Vector256<double>>(D);
            AddHalvesTo(target, Avx.UnpackLow(a, b) + Avx.UnpackHigh(a, b), Avx.UnpackLow(c, d) + Avx.UnpackHigh(c, d));
        }
        else
        {
            target[0] += TV.Sum(A);
            target[1] += TV.Sum(B);
            target[2] += TV.Sum(C);
            target[3] += TV.Sum(D);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void AddHalvesTo(double* target, Vector256<double> ab, Vector256<double> cd) =>
        (Vector256.Load(target) + Avx.Permute2x128(ab, cd, 0x20) + Avx.Permute2x128(ab, cd, 0x31)).Store(target);
}
