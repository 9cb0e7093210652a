using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace BfgsAdmm.Numerics;

/// <summary>
/// The loops over one sparse row, for all the types that <see cref="Stored"/> reads. They are unrolled so that no step
/// waits for the one before.
/// </summary>
internal static unsafe class SparseRow
{
    [MethodImpl(Simd.Inline)]
    public static double Dot<TIndex, TValue>(TIndex* index, TIndex* end, TValue* value, double* x)
        where TIndex : unmanaged
        where TValue : unmanaged
    {
        double sum = 0;
        Vector128<double> even = default, odd = default;
        for (TIndex* last = end - 3; index < last; index += 4, value += 4)
        {
            double* a = x + Stored.Index(index), b = x + Stored.Index(index + 1);
            double* c = x + Stored.Index(index + 2), d = x + Stored.Index(index + 3);
            if (typeof(TValue) == typeof(Indicator))
            {
                sum += *a + *b + (*c + *d);
            }
            else
            {
                even += Two(value) * Pair(a, b);
                odd += Two(value + 2) * Pair(c, d);
            }
        }

        sum = typeof(TValue) == typeof(Indicator) ? sum : Vector128.Sum(even + odd);
        for (; index < end; index++, value++)
        {
            sum += Times(x[Stored.Index(index)], value);
        }

        return sum;
    }

    [MethodImpl(Simd.Inline)]
    public static void Add<TIndex, TValue>(TIndex* index, TIndex* end, TValue* value, double factor, double* target)
        where TIndex : unmanaged
        where TValue : unmanaged
    {
        for (TIndex* last = end - 3; index < last; index += 4, value += 4)
        {
            nint i = Stored.Index(index), j = Stored.Index(index + 1);
            nint k = Stored.Index(index + 2), l = Stored.Index(index + 3);
            double a = target[i] + Times(factor, value), b = target[j] + Times(factor, value + 1);
            double c = target[k] + Times(factor, value + 2), d = target[l] + Times(factor, value + 3);
            target[i] = a;
            target[j] = b;
            target[k] = c;
            target[l] = d;
        }

        for (; index < end; index++, value++)
        {
            target[Stored.Index(index)] += Times(factor, value);
        }
    }

    [MethodImpl(Simd.Inline)]
    public static void AddSquares<TIndex, TValue>(
        TIndex* index, TIndex* end, TValue* value, double factor, double* target)
        where TIndex : unmanaged
        where TValue : unmanaged
    {
        for (; index < end; index++, value++)
        {
            target[Stored.Index(index)] += Times(Times(factor, value), value);
        }
    }

    /// <summary>Adds weight·row·rowᵀ to the lower triangle. One entry lands above it, where nothing reads it.</summary>
    [MethodImpl(Simd.Inline)]
    public static void AddOuter<TIndex, TValue>(
        TIndex* index, nint count, TValue* value, double weight, SquareView gram)
        where TIndex : unmanaged
        where TValue : unmanaged
    {
        nint odd = count & 1, stride = gram.Stride;
        if (odd != 0)
        {
            gram.Values[Stored.Index(index) * (stride + 1)] += Times(Times(weight, value), value);
        }

        // Two rows of the triangle at a time share their column indices.
        for (nint a = odd; a < count; a += 2)
        {
            double* upper = gram.Values + (Stored.Index(index + a) * stride);
            double* lower = gram.Values + (Stored.Index(index + a + 1) * stride);
            double upperFactor = Times(weight, value + a), lowerFactor = Times(weight, value + a + 1);
            for (nint b = 0; b < a + 2; b++)
            {
                nint column = Stored.Index(index + b);
                upper[column] += Times(upperFactor, value + b);
                lower[column] += Times(lowerFactor, value + b);
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private static double Times<TValue>(double factor, TValue* value)
        where TValue : unmanaged => typeof(TValue) == typeof(Indicator) ? factor : factor * Stored.Value(value);

    [MethodImpl(Simd.Inline)]
    private static Vector128<double> Two<TValue>(TValue* value)
        where TValue : unmanaged => typeof(TValue) == typeof(double)
        ? Vector128.Load((double*)value)
        : Vector128.WidenLower(Vector128.CreateScalarUnsafe(Unsafe.ReadUnaligned<double>(value)).AsSingle());

    [MethodImpl(Simd.Inline)]
    private static Vector128<double> Pair(double* low, double* high) =>
        Sse2.IsSupported ? Sse2.LoadHigh(Sse2.LoadScalarVector128(low), high) : Vector128.Create(*low, *high);
}
