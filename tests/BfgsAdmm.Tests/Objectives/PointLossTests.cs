namespace BfgsAdmm.Tests;

public sealed unsafe class PointLossTests
{
    public static TheoryData<double> Margins => [0, 1e-300, 1e-17, 1e-8, 0.5, 1, 20, 37, 40, 300, 599];

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ALossEqualsAScalarLoop(bool logistic)
    {
        var random = new Random(1);
        foreach (int length in Draws.Lengths)
        {
            double[] z = random.Values(length, -8, 8), weights = random.Values(length, 0, 2);
            double[] labels = [.. random.Values(length).Select(value => logistic ? Math.Sign(value) : value)];
            (double Value, double Slope, double Curvature)[] expected =
                [.. z.Zip(labels, (at, y) => logistic ? Logistic(at, y) : ((at - y) * (at - y) / 2, at - y, 1))];
            (double sum, double[] slopes, double[] curvatures) =
                Apply(logistic ? Loss.Logistic : Loss.Squared, z, labels, weights);
            Close.Equal(expected.Select((row, i) => weights[i] * row.Value).Sum(), sum, 1e-14, $"The sum of {length}");
            Close.Equal([.. expected.Select((row, i) => weights[i] * row.Slope)], slopes, 1e-14, "Slopes");
            Close.Equal([.. expected.Select((row, i) => weights[i] * row.Curvature)], curvatures, 1e-14, "Curvatures");
        }
    }

    [Theory]
    [MemberData(nameof(Margins))]
    public void TheLogisticLossKeepsItsRelativeAccuracy(double size)
    {
        foreach ((double z, double y) in new[] { (size, 1.0), (size, -1), (-size, 1), (-size, -1) })
        {
            (double value, double slope, double curvature) = Logistic(z, y);
            (double sum, double[] slopes, double[] curvatures) = Apply(Loss.Logistic, [z], [y], [1]);
            Close.Equal([1, 1, 1], [sum / value, slopes[0] / slope, curvatures[0] / curvature], 2e-15,
                $"Value, slope and curvature at z = {z}, y = {y}");
        }
    }

    [Theory]
    [InlineData(800, 1, 0, 0)]
    [InlineData(-800, -1, 0, 0)]
    [InlineData(800, -1, 800, 1)]
    [InlineData(-800, 1, 800, -1)]
    [InlineData(1e300, -1, 1e300, 1)]
    public void TheLogisticLossDoesNotOverflow(double z, double y, double value, double slope)
    {
        (double sum, double[] slopes, double[] curvatures) = Apply(Loss.Logistic, [z], [y], [1]);
        Close.Equal([value, slope, 0], [sum, slopes[0], curvatures[0]], 1e-250, "Value, slope and curvature");
    }

    [Fact]
    public void ANanPredictionGivesANanValue() =>
        Assert.All(
            [Loss.Logistic, Loss.Squared], loss => Assert.Equal(double.NaN, Apply(loss, [double.NaN], [1], [1]).Sum));

    private static (double Value, double Slope, double Curvature) Logistic(double z, double y)
    {
        // ln(1 + e), corrected for the rounding of 1 + e.
        double e = Math.Exp(-y * z), rounded = 1 + e;
        double value = rounded == 1 ? e : Math.Log(rounded) * (e / (rounded - 1));
        return (value, -y * e / rounded, e / rounded / rounded);
    }

    private static (double Sum, double[] Slopes, double[] Curvatures) Apply(
        Loss loss, double[] z, double[] labels, double[] weights)
    {
        double[] padding = new double[BfgsAdmm.Numerics.Simd.RoundUp(z.Length) - z.Length];
        double[] slopes = [.. z, .. padding], curvatures = new double[slopes.Length];
        fixed (double* at = slopes, y = (double[])[.. labels, .. padding], w = (double[])[.. weights, .. padding],
            second = curvatures)
        {
            double sum = loss.Apply(at, new LabelView(y, null, w), second, slopes.Length);
            return (sum, slopes[..z.Length], curvatures[..z.Length]);
        }
    }
}
