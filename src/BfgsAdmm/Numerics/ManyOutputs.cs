using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Kernels for rows that have several outputs. Each row, and each column, has a run of numbers whose width is a
/// multiple of <see cref="Simd.Padding"/>, so one read of an entry serves all outputs by vector instructions.
/// </summary>
internal static unsafe class ManyOutputs
{
    /// <summary>Adds Σ valueᵢ·run(indexᵢ) to one run. No values stand for ones.</summary>
    [MethodImpl(Simd.Inline)]
    public static void Gather<TV, TIndex>(
        double* target, double* runs, nint width, TIndex* index, double* value, nint count)
        where TV : struct, ISimd<TV>
        where TIndex : unmanaged
    {
        for (nint lane = 0; lane < width; lane += TV.Width)
        {
            TV even = TV.Load(target + lane), odd = default;
            double* source = runs + lane;
            nint at = 0;
            for (; at + 2 <= count; at += 2)
            {
                double* first = source + (Stored.Index(index + at) * width);
                double* second = source + (Stored.Index(index + at + 1) * width);
                even = TV.Fma(TV.Of(value == null ? 1 : value[at]), TV.Load(first), even);
                odd = TV.Fma(TV.Of(value == null ? 1 : value[at + 1]), TV.Load(second), odd);
            }

            if (at < count)
            {
                double* last = source + (Stored.Index(index + at) * width);
                even = TV.Fma(TV.Of(value == null ? 1 : value[at]), TV.Load(last), even);
            }

            TV.Store(even + odd, target + lane);
        }
    }

    /// <summary>target += factor·source, for one run.</summary>
    [MethodImpl(Simd.Inline)]
    public static void AddRun<TV>(double* target, double factor, double* source, nint width)
        where TV : struct, ISimd<TV>
    {
        for (nint lane = 0; lane < width; lane += TV.Width)
        {
            TV.Store(TV.Fma(TV.Of(factor), TV.Load(source + lane), TV.Load(target + lane)), target + lane);
        }
    }

    /// <summary>Adds a vector times each of four adjacent numbers to four sums.</summary>
    [MethodImpl(Simd.Inline)]
    public static void AddFour<TV>(ref Quad<TV> sums, TV run, double* numbers)
        where TV : struct, ISimd<TV> =>
        sums.AddScaled(run, TV.Of(numbers[0]), TV.Of(numbers[1]), TV.Of(numbers[2]), TV.Of(numbers[3]));
}
