using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed unsafe class SquareKernelTests
{
    private readonly Random random = new(1);

    [Fact]
    public void SubtractTransposedEqualsAScalarLoop()
    {
        foreach (int length in Draws.Lengths)
        {
            AssertSubtractTransposed(length, 17, 3);
            AssertSubtractTransposed(5, length, 3);
            AssertSubtractTransposed(5, 17, length);
        }
    }

    [Fact]
    public void SquareViewsAddMirrorAndMultiply()
    {
        foreach (int order in Draws.Lengths)
        {
            using var arena = new Arena();
            double[][] a = random.Table(order, order), b = random.Table(order, order);
            SquareView sum = arena.Square(a);
            sum.AddLower(0.5, arena.Square(b));
            sum.MirrorLower();
            for (int i = 0; i < order; i++)
            {
                for (int j = 0; j <= i; j++)
                {
                    a[j][i] = a[i][j] += 0.5 * b[i][j];
                }
            }

            double[] x = [.. random.Values(order).Select(value => Math.Max(value, 0))], product = random.Values(order);
            sum.Multiply(x, product);
            Close.Equal(Loops.Multiply(a, x), product, 1e-13, "The product");
        }
    }

    private void AssertSubtractTransposed(int rows, int columns, int depth)
    {
        using var arena = new Arena();
        int stride = Simd.RoundUp(Math.Max(rows, columns), SquareView.Padding);
        double[] a = random.Values(depth * stride), b = random.Values(depth * stride),
            c = random.Values(Simd.RoundUp(rows, 4) * stride);
        double* result = arena.Copy(c);
        Products.SubtractTransposed(result, arena.Copy(a), arena.Copy(b), rows, columns, depth, stride);
        for (int i = 0; i < rows; i++)
        {
            Span<double> expected = c.AsSpan(i * stride, columns);
            for (int p = 0; p < depth; p++)
            {
                for (int j = 0; j < columns; j++)
                {
                    expected[j] -= a[(p * stride) + i] * b[(p * stride) + j];
                }
            }

            Close.Equal(
                expected, new Span<double>(result + (i * stride), columns), 1e-13, $"{rows} × {columns} × {depth}");
        }
    }
}
