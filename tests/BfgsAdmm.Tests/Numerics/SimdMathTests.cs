using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed unsafe class SimdMathTests
{
    private const double FewUnitsInTheLastPlace = 1e-15;

    [Fact]
    public void WideLanesAreAccurate() => AssertAccurate<Wide>();

    [Fact]
    public void PortableLanesAreAccurate() => AssertAccurate<Portable>();

    [Fact]
    public void OneLaneIsAccurate() => AssertAccurate<Scalar>();

    private static void AssertAccurate<TV>()
        where TV : struct, ISimd<TV>
    {
        var random = new Random(1);
        AssertRelative<TV>(
            SimdMath.Exp,
            x => Math.Exp(Math.Clamp(x, -SimdMath.ExpLimit, SimdMath.ExpLimit)),
            [
                0, 1e-300, -1e-17, 600, -600, 800, -800, double.NegativeInfinity, .. random.Values(2000, -2, 2),
                .. random.Values(2000, -600, 600),
            ]);
        AssertRelative<TV>(
            SimdMath.TwiceArtanh,
            s => 2 * Math.Atanh(s),
            [0, 1e-300, 1e-100, 1e-21, 1e-17, 1e-9, 1e-4, 1.0 / 3, .. random.Values(2000, 0, 1.0 / 3)]);
    }

    private static void AssertRelative<TV>(Func<TV, TV> function, Func<double, double> reference, double[] arguments)
        where TV : struct, ISimd<TV>
    {
        double[] results = new double[arguments.Length];
        fixed (double* source = arguments, target = results)
        {
            for (int i = 0; i + TV.Width <= arguments.Length; i += TV.Width)
            {
                TV.Store(function(TV.Load(source + i)), target + i);
            }
        }

        foreach ((double argument, double result) in arguments.Zip(results))
        {
            Close.AtMost(Math.Abs(result - reference(argument)), FewUnitsInTheLastPlace * reference(argument),
                $"The error at {argument}");
        }
    }
}
