using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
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
            Vector512<double> a = Unsafe.BitCast<TV, Vector512<double>>(A), b = Unsafe.BitCast<TV, Vector512<double>>(B);
            Vector512<double> c = Unsafe.BitCast<TV, Vector512<double>>(C), d = Unsafe.BitCast<TV, Vector512<double>>(D);
            Vector512<double> ab = Avx512F.UnpackLow(a, b) + Avx512F.UnpackHigh(a, b);
            Vector512<double> cd = Avx512F.UnpackLow(c, d) + Avx512F.UnpackHigh(c, d);
            Vector256<double> first = ab.GetLower() + ab.GetUpper(), second = cd.GetLower() + cd.GetUpper();
            (Vector256.Load(target) + Avx.Permute2x128(first, second, 0x20) + Avx.Permute2x128(first, second, 0x31)).Store(target);
        }
        else
        {
            target[0] += TV.Sum(A);
            target[1] += TV.Sum(B);
            target[2] += TV.Sum(C);
            target[3] += TV.Sum(D);
        }
    }
}
