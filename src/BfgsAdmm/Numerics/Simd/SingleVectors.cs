using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>Double-precision kernels on vectors that are stored in singles.</summary>
internal static unsafe class SingleVectors
{
    public static double Dot(float* a, double* b, int count) =>
        Simd.IsWide ? Dot<Wide>(a, b, count) : Simd.IsPortable ? Dot<Portable>(a, b, count) : Dot<Scalar>(a, b, count);

    /// <summary>target += factor·source.</summary>
    public static void AddScaled(double* target, double factor, float* source, int count)
    {
        int done = Simd.IsWide ? AddScaled<Wide>(target, factor, source, count)
            : Simd.IsPortable ? AddScaled<Portable>(target, factor, source, count)
            : 0;
        AddScaled<Scalar>(target + done, factor, source + done, count - done);
    }

    [MethodImpl(Simd.Kernel)]
    private static double Dot<TV>(float* a, double* b, int count)
        where TV : struct, ISimd<TV>
    {
        Quad<TV> sums = default;
        nint i = 0;
        for (; i + (4 * TV.Width) <= count; i += 4 * TV.Width)
        {
            sums.A = TV.Fma(TV.Load(a + i), TV.Load(b + i), sums.A);
            sums.B = TV.Fma(TV.Load(a + i + TV.Width), TV.Load(b + i + TV.Width), sums.B);
            sums.C = TV.Fma(TV.Load(a + i + (2 * TV.Width)), TV.Load(b + i + (2 * TV.Width)), sums.C);
            sums.D = TV.Fma(TV.Load(a + i + (3 * TV.Width)), TV.Load(b + i + (3 * TV.Width)), sums.D);
        }

        double tail = 0;
        for (; i < count; i++)
        {
            tail += a[i] * b[i];
        }

        return TV.Sum(sums.A + sums.B + (sums.C + sums.D)) + tail;
    }

    [MethodImpl(Simd.Kernel)]
    private static int AddScaled<TV>(double* target, double factor, float* source, int count)
        where TV : struct, ISimd<TV>
    {
        TV scale = TV.Of(factor);
        nint i = 0;
        for (; i + TV.Width <= count; i += TV.Width)
        {
            TV.Store(TV.Fma(scale, TV.Load(source + i), TV.Load(target + i)), target + i);
        }

        return (int)i;
    }
}
