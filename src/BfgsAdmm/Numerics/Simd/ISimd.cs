using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace BfgsAdmm.Numerics;

/// <summary>
/// A vector of doubles. Each kernel is written once against this and compiled for the widest kind at hand.
/// </summary>
internal unsafe interface ISimd<TSelf>
    where TSelf : struct, ISimd<TSelf>
{
    static abstract int Width { get; }

    static abstract TSelf operator +(TSelf a, TSelf b);

    static abstract TSelf operator -(TSelf a, TSelf b);

    static abstract TSelf operator *(TSelf a, TSelf b);

    static abstract TSelf operator /(TSelf a, TSelf b);

    static abstract TSelf Of(double value);

    static abstract TSelf Load(double* source);

    /// <summary>Widens as many singles as there are lanes.</summary>
    static abstract TSelf Load(float* source);

    static abstract void Store(TSelf a, double* target);

    /// <summary>a·b + c, fused where the processor can.</summary>
    static abstract TSelf Fma(TSelf a, TSelf b, TSelf c);

    /// <summary>The larger value; which one a NaN gives is unspecified.</summary>
    static abstract TSelf Max(TSelf a, TSelf b);

    /// <summary>The smaller value; which one a NaN gives is unspecified.</summary>
    static abstract TSelf Min(TSelf a, TSelf b);

    static abstract TSelf Abs(TSelf a);

    static abstract TSelf Sqrt(TSelf a);

    static abstract TSelf IfNegative(TSelf test, TSelf then, TSelf otherwise);

    /// <summary>Moves the lowest twelve bits into the sign and exponent.</summary>
    static abstract TSelf LowBitsToExponent(TSelf a);

    static abstract double Sum(TSelf a);
}

internal static class Simd
{
    /// <summary>Vectors are padded to this many doubles: one cache line, and a multiple of every width.</summary>
    public const int Padding = 8;

    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>Skips tiered compilation, whose first tier does not inline the vector operations.</summary>
    public const MethodImplOptions Kernel = MethodImplOptions.AggressiveOptimization;

    /// <summary>A kernel that is never inlined, so that its loop gets the registers to itself.</summary>
    public const MethodImplOptions Loop = Kernel | MethodImplOptions.NoInlining;

    public static bool IsWide => Vector512.IsHardwareAccelerated;

    public static bool IsPortable => Vector.IsHardwareAccelerated;

    public static int Width => IsWide ? Wide.Width : IsPortable ? Portable.Width : Scalar.Width;

    public static int RoundUp(int count, int multiple = Padding) => (count + multiple - 1) / multiple * multiple;
}
