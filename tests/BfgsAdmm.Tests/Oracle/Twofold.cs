using System.Runtime.CompilerServices;

namespace BfgsAdmm.Tests.Oracle;

/// <summary>A number of about 32 digits, held as the sum of two doubles.</summary>
internal readonly record struct Twofold(double High, double Low)
{
    public static implicit operator Twofold(double value) => new(value, 0);

    public static Twofold operator -(Twofold a) => new(-a.High, -a.Low);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twofold operator +(Twofold a, Twofold b)
    {
        double sum = a.High + b.High;
        return Normalise(sum, LostInSum(a.High, b.High, sum) + a.Low + b.Low);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twofold operator -(Twofold a, Twofold b) => a + -b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twofold operator *(Twofold a, Twofold b)
    {
        double product = a.High * b.High;
        return Normalise(product, LostInProduct(a, b, product));
    }

    public static Twofold operator /(Twofold a, Twofold b)
    {
        double first = a.High / b.High;
        return Normalise(first, (a - (b * first)).High / b.High);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Twofold Dot(ReadOnlySpan<Twofold> a, ReadOnlySpan<Twofold> b)
    {
        double high = 0, low = 0;
        for (int i = 0; i < a.Length; i++)
        {
            double product = a[i].High * b[i].High, sum = high + product;
            (high, low) = (sum, low + (LostInSum(high, product, sum) + LostInProduct(a[i], b[i], product)));
        }

        return (Twofold)high + low;
    }

    public Twofold Root() =>
        Normalise(Math.Sqrt(High), (this - ((Twofold)Math.Sqrt(High) * Math.Sqrt(High))).High / (2 * Math.Sqrt(High)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double LostInSum(double a, double b, double sum) => a - (sum - (sum - a)) + (b - (sum - a));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double LostInProduct(Twofold a, Twofold b, double product) =>
        Math.FusedMultiplyAdd(a.High, b.High, -product) + ((a.High * b.Low) + (a.Low * b.High));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Twofold Normalise(double large, double small) => new(large + small, small - (large + small - large));
}
