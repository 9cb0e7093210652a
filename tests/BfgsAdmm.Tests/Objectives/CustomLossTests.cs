using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Tests;

public sealed class CustomLossTests
{
    [SeededProperty]
    public void CurvatureMatchesTheFormulaInAnyUnits(Random random, bool logistic, bool offersHessian)
    {
        int dimension = random.Next(1, 20);
        double unit = Math.Pow(10, random.Next(-4, 5)), tolerance = offersHessian ? 1e-6 : 1e-4;
        Sample drawn = Sample.Draw(random, logistic ? Loss.Logistic : Loss.Squared, 30, dimension);
        Sample sample =
            drawn with { Table = [.. drawn.Table.Select(row => Array.ConvertAll(row, value => value * unit))] };
        var plain = new PlainLoss(sample, intercept: false, 0.1);
        double[] x = random.Values(dimension, -1 / unit, 1 / unit), direction = random.Values(dimension),
            result = random.Values(dimension);
        double[][] hessian = plain.Hessian(x);
        void AssertCurvature(double[] expected, ReadOnlySpan<double> actual, string what) =>
            Close.Equal(
                Vec.Build.Dense(expected) / (unit * unit), Vec.Build.Dense(actual.ToArray()) / (unit * unit), tolerance,
                what);

        using var arena = new Arena();
        var at = new CurvatureSite(arena.New<double>());
        var loss = new CustomLoss(arena, offersHessian ? plain : new GradientOnly(plain.Evaluate), dimension);
        Assert.Equal(plain.Value(x), loss.Survey(x, result, at.Record));
        Assert.Equal(plain.Gradient(x), result);
        SquareView square = arena.Square(dimension);
        loss.AddHessian(at, square);
        Assert.Equal(offersHessian, loss.GradientEvaluations == 1);
        for (int i = 0; i < dimension; i++)
        {
            AssertCurvature(hessian[i][..(i + 1)], square.Entries(i)[..(i + 1)], $"Row {i} of the Hessian");
        }

        loss.HessianDiagonal(at, result);
        AssertCurvature([.. hessian.Select((row, i) => row[i])], result, "The diagonal");
        loss.HessianProduct(at, direction, result);
        AssertCurvature(Loops.Multiply(hessian, direction), result, "The product");
    }

    [Fact]
    public void DifferencesFindTheCurvatureOfABowlAtEveryLength()
    {
        var random = new Random(1);
        foreach (int dimension in Draws.Lengths.Append(CustomLoss.MostDifferencedCoordinates + 1))
        {
            using var arena = new Arena();
            var at = new CurvatureSite(arena.New<double>());
            double[] curvatures = random.Values(dimension, 1, 3), result = new double[dimension];
            var loss = new CustomLoss(arena, new Bowl(random.Values(dimension), curvatures), dimension);
            loss.Survey(random.Values(dimension), result, at.Record);
            loss.HessianDiagonal(at, result);
            double[] expected = dimension > CustomLoss.MostDifferencedCoordinates
                ? [.. Enumerable.Repeat(curvatures.Average(), dimension)]
                : curvatures;
            Close.Equal(expected, result, 1e-6, "The diagonal");
        }
    }

    [Fact]
    public void AGradientThatIsNotFiniteSpoilsTheValue()
    {
        using var arena = new Arena();
        var broken = new GradientOnly((_, gradient) =>
        {
            gradient[1] = double.PositiveInfinity;
            return 1;
        });
        Assert.Equal(double.NaN, new CustomLoss(arena, broken, 2).Evaluate([0, 0], new double[2]));
    }
}
