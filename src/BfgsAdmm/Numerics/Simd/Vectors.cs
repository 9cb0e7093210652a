using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Vector kernels. They stand in for TensorPrimitives where its order of summation depends on where an array happens
/// to lie, which would make runs differ in the last bit.
/// </summary>
internal static unsafe class Vectors
{
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        fixed (double* left = a, right = b[..a.Length])
        {
            return Dot(left, right, a.Length);
        }
    }

    [MethodImpl(Simd.Inline)]
    public static double Dot(double* a, double* b, int count) =>
        Simd.IsWide ? Dot<Wide>(a, b, count) : Simd.IsPortable ? Dot<Portable>(a, b, count) : Dot<Scalar>(a, b, count);

    /// <summary>target += factor·source.</summary>
    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> source) =>
        Combine(target, 1, target, factor, source);

    [MethodImpl(Simd.Inline)]
    public static void AddScaled(double* target, double factor, double* source, int count) =>
        Combine(target, 1, target, factor, source, count);

    /// <summary>target = p·a + q·b. The target may be a or b.</summary>
    public static void Combine(Span<double> target, double p, ReadOnlySpan<double> a, double q, ReadOnlySpan<double> b)
    {
        fixed (double* result = target, left = a[..target.Length], right = b[..target.Length])
        {
            Combine(result, p, left, q, right, target.Length);
        }
    }

    /// <summary>x = shrink·sign(x)·max(|x| − threshold, 0), with exact zeros.</summary>
    public static void SoftThreshold(Span<double> x, double threshold, double shrink)
    {
        fixed (double* values = x)
        {
            int done = Simd.IsWide ? SoftThreshold<Wide>(values, x.Length, threshold, shrink)
                : Simd.IsPortable ? SoftThreshold<Portable>(values, x.Length, threshold, shrink)
                : 0;
            SoftThreshold<Scalar>(values + done, x.Length - done, threshold, shrink);
        }
    }

    /// <summary>
    /// Rotates two rows in their plane, from their first entries on, so that the lower one's first becomes 0.
    /// </summary>
    public static void Rotate(double* upper, double* lower, int count)
    {
        double length = double.Hypot(*upper, *lower), cos = *upper / length, sin = *lower / length;
        int done = Simd.IsWide ? Rotate<Wide>(upper, lower, count, cos, sin)
            : Simd.IsPortable ? Rotate<Portable>(upper, lower, count, cos, sin)
            : 0;
        Rotate<Scalar>(upper + done, lower + done, count - done, cos, sin);
    }

    public static void Gather(ReadOnlySpan<double> source, ReadOnlySpan<int> indices, Span<double> target)
    {
        for (int i = 0; i < indices.Length; i++)
        {
            target[i] = source[indices[i]];
        }
    }

    /// <summary>Writes the source to the given places of the target, and zeros elsewhere.</summary>
    public static void Scatter(ReadOnlySpan<double> source, ReadOnlySpan<int> indices, Span<double> target)
    {
        target.Clear();
        for (int i = 0; i < indices.Length; i++)
        {
            target[indices[i]] = source[i];
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void Combine(double* target, double p, double* a, double q, double* b, int count)
    {
        if (Simd.IsWide)
        {
            Combine<Wide>(target, p, a, q, b, count);
        }
        else if (Simd.IsPortable)
        {
            Combine<Portable>(target, p, a, q, b, count);
        }
        else
        {
            Combine<Scalar>(target, p, a, q, b, count);
        }
    }

    [MethodImpl(Simd.Kernel)]
    private static double Dot<TV>(double* a, double* b, int count)
        where TV : struct, ISimd<TV>
    {
        TV even = default, odd = default;
        nint i = 0;
        for (; i + (2 * TV.Width) <= count; i += 2 * TV.Width)
        {
            even = TV.Fma(TV.Load(a + i), TV.Load(b + i), even);
            odd = TV.Fma(TV.Load(a + i + TV.Width), TV.Load(b + i + TV.Width), odd);
        }

        if (i + TV.Width <= count)
        {
            even = TV.Fma(TV.Load(a + i), TV.Load(b + i), even);
            i += TV.Width;
        }

        double tail = 0;
        for (; i < count; i++)
        {
            tail += a[i] * b[i];
        }

        return TV.Sum(even + odd) + tail;
    }

    [MethodImpl(Simd.Kernel)]
    private static void Combine<TV>(double* target, double p, double* a, double q, double* b, int count)
        where TV : struct, ISimd<TV>
    {
        TV first = TV.Of(p), second = TV.Of(q);
        nint i = 0;
        for (; i + TV.Width <= count; i += TV.Width)
        {
            TV.Store(TV.Fma(second, TV.Load(b + i), first * TV.Load(a + i)), target + i);
        }

        for (; i < count; i++)
        {
            target[i] = double.MultiplyAddEstimate(q, b[i], p * a[i]);
        }
    }

    [MethodImpl(Simd.Kernel)]
    private static int Rotate<TV>(double* upper, double* lower, int count, double cos, double sin)
        where TV : struct, ISimd<TV>
    {
        int i = 0;
        for (; i + TV.Width <= count; i += TV.Width)
        {
            TV a = TV.Load(upper + i), b = TV.Load(lower + i);
            TV.Store((TV.Of(cos) * a) + (TV.Of(sin) * b), upper + i);
            TV.Store((TV.Of(cos) * b) - (TV.Of(sin) * a), lower + i);
        }

        return i;
    }

    [MethodImpl(Simd.Kernel)]
    private static int SoftThreshold<TV>(double* x, int count, double threshold, double shrink)
        where TV : struct, ISimd<TV>
    {
        int i = 0;
        for (; i + TV.Width <= count; i += TV.Width)
        {
            TV value = TV.Load(x + i);
            TV.Store((value - TV.Min(TV.Max(value, TV.Of(-threshold)), TV.Of(threshold))) * TV.Of(shrink), x + i);
        }

        return i;
    }
}
