using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Tests;

public sealed unsafe class PiecewiseAndCountLossTests
{
    private readonly Random random = new(1);

    private delegate (double Value, double Slope, double Curvature) Formula(double z, double y);

    [Fact]
    public void ThePoissonLossIsHalfTheDeviance() => AssertFormula(
        Loss.Poisson,
        () => random.Next(3) * random.Next(40) / 2.0,
        (z, y) => (Math.Exp(z) - y - (y > 0 ? y * (z - Math.Log(y)) : 0), Math.Exp(z) - y, Math.Exp(z)));

    [Fact]
    public void TheGammaLossIsHalfTheDeviance() => AssertFormula(
        Loss.Gamma,
        () => random.Between(0.1, 10),
        (z, y) => y / Math.Exp(z) is double ratio ? (ratio - 1 - Math.Log(ratio), 1 - ratio, ratio) : default);

    [Theory]
    [InlineData(1.2)]
    [InlineData(1.75)]
    public void TheTweedieLossIsHalfTheDeviance(double p) => AssertFormula(
        Loss.Tweedie(p),
        () => random.Next(3) * random.Between(0.1, 10),
        (z, y) => (Math.Exp((2 - p) * z), y * Math.Exp((1 - p) * z)) is (double up, double down)
            ? ((Math.Pow(y, 2 - p) / ((1 - p) * (2 - p))) - (down / (1 - p)) + (up / (2 - p)), up - down,
                ((2 - p) * up) - ((1 - p) * down))
            : default);

    [Theory]
    [InlineData(0.3)]
    [InlineData(12)]
    public void TheNegativeBinomialLossIsHalfTheDeviance(double theta) => AssertFormula(
        Loss.NegativeBinomial(theta),
        () => random.Next(3) * random.Next(40) / 2.0,
        (z, y) => Math.Exp(z) is double mean
            ? ((y > 0 ? y * Math.Log(y / mean) : 0) - ((y + theta) * Math.Log((y + theta) / (mean + theta))),
                theta * (mean - y) / (mean + theta), (y + theta) * theta * mean / Math.Pow(mean + theta, 2))
            : default);

    [Theory]
    [InlineData("gamma", 0)]
    [InlineData("tweedie", 1.001)]
    [InlineData("tweedie", 1.999)]
    [InlineData("negative-binomial", 1e-3)]
    [InlineData("negative-binomial", 1e12)]
    public void AmountsOfAnySizeKeepTheirDigits(string name, double parameter)
    {
        Loss loss = Loss.Named(name, parameter)!;
        foreach (double y in (double[])[name == "gamma" ? 1 : 0, 1e-3, 7, 1e9])
        {
            foreach (double miss in (double[])[-30, -0.7, -1e-4, 1e-4, 0.4, 30])
            {
                double z = (y > 0 ? Math.Log(y) : 0) + miss, expected = Oracle.ExactLoss.Of(loss, y, z, 0).Value;
                Close.Equal(1, Apply(loss, [z], [y], [1]).Sum / expected, 1e-8, $"The value at {y}, off by {miss}");
            }
        }
    }

    [Theory]
    [InlineData(0.7, 1)]
    [InlineData(0.05, 30)]
    public void TheHuberLossKeepsItsOuterSlopeWhenItsCornerIsWidened(double delta, double widening) => AssertFormula(
        Loss.Huber(delta),
        () => random.Between(-2, 2),
        (z, y) => Math.Abs(z - y) is double size && size > delta * widening
            ? (delta * (size - (delta * widening / 2)), delta * Math.Sign(z - y),
                HuberLoss.OuterCurvature * delta / size)
            : (size * size / (2 * widening), (z - y) / widening, 1 / widening),
        widening);

    [Fact]
    public void TheSquaredHingeIsFlatBeyondTheMargin() => AssertFormula(
        Loss.SquaredHinge,
        () => (2 * random.Next(2)) - 1,
        (z, y) => y * z < 1 ? (Math.Pow(1 - (y * z), 2), -2 * y * (1 - (y * z)), 2) : (0, 0, 0));

    /// <summary>The plain formula would leave only rounding error of the count's size.</summary>
    [Theory]
    [InlineData(3, 1e-5)]
    [InlineData(1e9, -1e-5)]
    [InlineData(1e15, 1e-6)]
    public void ThePoissonLossKeepsItsDigitsNearALargeCount(double count, double miss)
    {
        double expected = count * miss * miss / 2 * (1 + (miss / 3));

        Close.Equal(1, Apply(Loss.Poisson, [Math.Log(count) + miss], [count], [1]).Sum / expected, 1e-7, "The value");
    }

    [Fact]
    public void APredictionBeyondDoublesNeverGivesAFiniteValue()
    {
        Assert.Equal(double.PositiveInfinity, Apply(Loss.Poisson, [800], [2], [1]).Sum);
        Assert.Equal(double.PositiveInfinity, Apply(Loss.Gamma, [-800], [2], [1]).Sum);
        Assert.All([0, 2], y => Assert.Equal(double.PositiveInfinity, Apply(Loss.Tweedie(), [1600], [y], [1]).Sum));
        Assert.All(
            [Loss.Poisson, Loss.Huber(), Loss.SquaredHinge, Loss.Gamma, Loss.Tweedie(), Loss.NegativeBinomial()],
            loss => Assert.Equal(double.NaN, Apply(loss, [double.NaN], [1], [1]).Sum));
    }

    private static (double Sum, double[] Slopes, double[] Curvatures) Apply(
        Loss loss, double[] z, double[] labels, double[] weights, double widening = 1)
    {
        using var arena = new Arena();
        int padded = Simd.RoundUp(z.Length);
        double* slopes = arena.Copy(z, padded), curvatures = arena.Copy([], padded);
        double* logarithms = arena.Copy([.. labels.Select(y => y > 0 ? Math.Log(y) : 0)], padded);
        var rows = new LabelView(arena.Copy(labels, padded), logarithms, arena.Copy(weights, padded));
        double sum = loss.Apply(slopes, rows, curvatures, padded, widening);
        return (sum, [.. new Span<double>(slopes, z.Length)], [.. new Span<double>(curvatures, z.Length)]);
    }

    private void AssertFormula(Loss loss, Func<double> label, Formula formula, double widening = 1)
    {
        foreach (int length in Draws.Lengths)
        {
            double[] z = random.Values(length, -4, 4), weights = random.Values(length, 0, 2);
            double[] labels = [.. z.Select(_ => label())];
            var expected = z.Zip(labels, formula.Invoke).ToArray();

            (double sum, double[] slopes, double[] curvatures) = Apply(loss, z, labels, weights, widening);

            Close.Equal(expected.Select((row, i) => weights[i] * row.Value).Sum(), sum, 1e-13, $"The sum of {length}");
            Close.Equal([.. expected.Select((row, i) => weights[i] * row.Slope)], slopes, 1e-13, "Slopes");
            Close.Equal([.. expected.Select((row, i) => weights[i] * row.Curvature)], curvatures, 1e-14, "Curvatures");
        }
    }
}
