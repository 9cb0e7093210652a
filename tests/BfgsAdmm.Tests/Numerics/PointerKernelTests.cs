using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

/// <summary>What follows a vector in memory must neither count nor change.</summary>
public sealed unsafe class PointerKernelTests
{
    private const int Margin = 16;

    private readonly Random random = new(1);

    [Fact]
    public void KernelsOnSinglesEqualScalarLoops()
    {
        foreach (int length in Draws.Lengths)
        {
            double[] exact = [.. random.Values(length).Select(value => (double)(float)value)];
            float[] singles = [.. exact.Select(value => (float)value), .. Enumerable.Repeat(float.NaN, Margin)];
            double[] target = random.Values(length + Margin);
            double[] expected = [.. target.Select((own, i) => i < length ? own - (0.7 * exact[i]) : own)];
            fixed (float* source = singles)
            {
                fixed (double* doubles = target)
                {
                    Close.Equal(Loops.Dot(exact, target), SingleVectors.Dot(source, doubles, length), 1e-13, "Dot");
                    SingleVectors.AddScaled(doubles, -0.7, source, length);
                }
            }

            Close.Equal(expected, target, 1e-15, $"AddScaled of {length}");
        }
    }

    /// <summary>The squares of the smallest and the largest entries are not doubles.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(1e-200)]
    [InlineData(1e200)]
    public void ARotationClearsTheLowerRowsFirstEntry(double unit)
    {
        foreach (int length in Draws.Lengths.Skip(1))
        {
            double[] a = random.Values(length + Margin), b = random.Values(length + Margin);
            (double sin, double cos) = Math.SinCos(Math.Atan2(b[0], a[0]));
            double[] rows = [.. a.Concat(b).Select(value => unit * value)];
            fixed (double* upper = rows)
            {
                Vectors.Rotate(upper, upper + a.Length, length);
            }

            double[] expected =
            [
                .. a.Select((own, i) => i < length ? (cos * own) + (sin * b[i]) : own),
                .. b.Select((own, i) => i < length ? (cos * own) - (sin * a[i]) : own),
            ];
            Close.Equal(expected, [.. rows.Select(value => value / unit)], 2e-15, $"Length {length}");
        }
    }
}
