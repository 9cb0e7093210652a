using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed class VectorsTests
{
    private const int Margin = 9;

    private readonly Random random = new(1);

    [Fact]
    public void DotEqualsAScalarLoopWhereverTheVectorsLie()
    {
        foreach (int length in Draws.Lengths)
        {
            double[] a = random.Values(length), b = random.Values(length + Margin);
            double dot = Vectors.Dot(a, b);
            Close.Equal(Loops.Dot(a, b), dot, 1e-13, $"Length {length}");
            for (int offset = 1; offset < Margin; offset++)
            {
                double[] moved = [.. random.Values(offset), .. a, double.NaN];
                Assert.Equal(dot, Vectors.Dot(moved.AsSpan(offset, length), b));
            }
        }
    }

    [Fact]
    public void AddScaledEqualsAScalarLoop() =>
        AssertInPlace((target, other) => Vectors.AddScaled(target, -0.7, other), (own, other) => own - (0.7 * other));

    [Fact]
    public void CombineEqualsAScalarLoopAndMayOverwriteAnInput()
    {
        AssertInPlace((target, other) => Vectors.Combine(target, 0.3, other, 2, other), (_, other) => 2.3 * other);
        AssertInPlace((target, other) => Vectors.Combine(target, 0.3, target, -2, other),
            (own, other) => (0.3 * own) - (2 * other));
        AssertInPlace((target, other) => Vectors.Combine(target, 0.3, other, -2, target),
            (own, other) => (0.3 * other) - (2 * own));
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(0.4, 0.8)]
    [InlineData(double.PositiveInfinity, 1)]
    public void SoftThresholdEqualsAScalarLoopExactly(double threshold, double shrink) => AssertInPlace(
        (target, _) => Vectors.SoftThreshold(target, threshold, shrink),
        (own, _) => shrink * Math.Sign(own) * Math.Max(Math.Abs(own) - threshold, 0),
        tolerance: 0);

    [Fact]
    public void ScatterUndoesGatherAndZeroesTheRest()
    {
        foreach (int length in Draws.Lengths)
        {
            int[] indices = random.Subset(length);
            double[] whole = random.Values(length), part = new double[indices.Length], restored = random.Values(length);
            Vectors.Gather(whole, indices, part);
            Vectors.Scatter(part, indices, restored);
            Close.Equal(Loops.Pick(whole, indices), part, 0, "Gather");
            Close.Equal([.. whole.Select((value, i) => indices.Contains(i) ? value : 0)], restored, 0, "Scatter");
        }
    }

    // The margins on both sides of the target must come through untouched.
    private void AssertInPlace(
        Action<Span<double>, double[]> kernel, Func<double, double, double> entry, double tolerance = 1e-15)
    {
        foreach (int length in Draws.Lengths)
        {
            double[] buffer = random.Values(length + (2 * Margin)), other = random.Values(length);
            double[] expected = [.. buffer.Select(
                (own, i) => i >= Margin && i < Margin + length ? entry(own, other[i - Margin]) : own)];
            kernel(buffer.AsSpan(Margin, length), other);
            Close.Equal(expected, buffer, tolerance, $"Length {length}");
        }
    }
}
