using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// The two transcendental functions of the losses, branch-free and good to a few units in the last place.
/// </summary>
internal static class SimdMath
{
    /// <summary>Arguments are clamped to this size, so results neither overflow nor become slow subnormals.</summary>
    public const double ExpLimit = 600;

    /// <summary>Half of ln 2.</summary>
    public const double SeriesLimit = 0.3465735902799727;

    [MethodImpl(Simd.Inline)]
    public static TV Exp<TV>(TV x)
        where TV : struct, ISimd<TV>
    {
        // Adding 1.5·2⁵² rounds to an integer and leaves it, with the exponent bias, in the low bits.
        const double Rounder = 6755399441055744.0 + 1023;
        x = TV.Min(TV.Max(x, TV.Of(-ExpLimit)), TV.Of(ExpLimit));
        TV shifted = TV.Fma(x, TV.Of(1.4426950408889634), TV.Of(Rounder));
        TV n = shifted - TV.Of(Rounder);
        TV r = TV.Fma(n, TV.Of(-1.9082149292705877e-10), TV.Fma(n, TV.Of(-0.6931471803691238), x));
        return (TV.Fma(ExpRemainder(r), r * r, r) + TV.Of(1)) * TV.LowBitsToExponent(shifted);
    }

    /// <summary>(eʳ − 1 − r)/r² within <see cref="SeriesLimit"/> of 0: a series, as two interleaved chains.</summary>
    [MethodImpl(Simd.Inline)]
    public static TV ExpRemainder<TV>(TV r)
        where TV : struct, ISimd<TV>
    {
        TV r2 = r * r;
        TV even = TV.Fma(r2, TV.Of(1.0 / 479001600), TV.Of(1.0 / 3628800));
        TV odd = TV.Fma(r2, TV.Of(1.0 / 6227020800), TV.Of(1.0 / 39916800));
        even = TV.Fma(even, r2, TV.Of(1.0 / 40320));
        odd = TV.Fma(odd, r2, TV.Of(1.0 / 362880));
        even = TV.Fma(even, r2, TV.Of(1.0 / 720));
        odd = TV.Fma(odd, r2, TV.Of(1.0 / 5040));
        even = TV.Fma(even, r2, TV.Of(1.0 / 24));
        odd = TV.Fma(odd, r2, TV.Of(1.0 / 120));
        even = TV.Fma(even, r2, TV.Of(1.0 / 2));
        odd = TV.Fma(odd, r2, TV.Of(1.0 / 6));
        return TV.Fma(odd, r, even);
    }

    /// <summary>2·artanh(s) for 0 ≤ s ≤ 1/3. With s = e/(2+e) that is ln(1+e), accurate however small e is.</summary>
    [MethodImpl(Simd.Inline)]
    public static TV TwiceArtanh<TV>(TV s)
        where TV : struct, ISimd<TV>
    {
        // The floor changes no digit and keeps the powers from becoming subnormal.
        TV floored = TV.Max(s, TV.Of(1e-20));
        TV s2 = floored * floored;
        TV s4 = s2 * s2;
        TV even = TV.Fma(s4, TV.Of(2.0 / 29), TV.Of(2.0 / 25));
        TV odd = TV.Fma(s4, TV.Of(2.0 / 31), TV.Of(2.0 / 27));
        even = TV.Fma(even, s4, TV.Of(2.0 / 21));
        odd = TV.Fma(odd, s4, TV.Of(2.0 / 23));
        even = TV.Fma(even, s4, TV.Of(2.0 / 17));
        odd = TV.Fma(odd, s4, TV.Of(2.0 / 19));
        even = TV.Fma(even, s4, TV.Of(2.0 / 13));
        odd = TV.Fma(odd, s4, TV.Of(2.0 / 15));
        even = TV.Fma(even, s4, TV.Of(2.0 / 9));
        odd = TV.Fma(odd, s4, TV.Of(2.0 / 11));
        even = TV.Fma(even, s4, TV.Of(2.0 / 5));
        odd = TV.Fma(odd, s4, TV.Of(2.0 / 7));
        even = TV.Fma(even, s4, TV.Of(2.0));
        odd = TV.Fma(odd, s4, TV.Of(2.0 / 3));
        return TV.Fma(odd, s2, even) * s;
    }
}
