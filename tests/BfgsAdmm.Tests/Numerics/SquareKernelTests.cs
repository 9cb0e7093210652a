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
    public void AddGramEqualsAScalarLoop()
    {
        foreach (int length in Draws.Lengths)
        {
            AssertAddGram(length, 9);
            AssertAddGram(14, length);
        }
    }

    [Fact]
    public void CholeskyFactorsSolvesAndInverts()
    {
        foreach (int order in Draws.Lengths)
        {
            using var arena = new Arena();
            double[][] a = random.PositiveDefinite(order), lower = ScalarCholesky(a);
            SquareView u = arena.Square(a);
            Assert.True(Cholesky.Factor(u));
            for (int i = 0; i < order; i++)
            {
                Close.Equal([.. lower.Skip(i).Select(row => row[i])], u.Entries(i)[i..], 1e-13, $"U of order {order}");
            }

            double[] x = random.Values(order), b = Loops.Multiply(a, x);
            double* half = arena.Copy(Loops.Multiply(lower, x));
            Cholesky.SolveTransposed(u, order, half);
            Close.Equal(x, new Span<double>(half, order), 1e-13, "SolveTransposed");
            foreach (int leading in new[] { order, order / 2 })
            {
                double* solved = arena.Copy([.. a.Take(leading).Select(row => Loops.Dot(row.AsSpan(0, leading), x))]);
                Cholesky.Solve(u, leading, solved);
                Close.Equal(x.AsSpan(0, leading), new Span<double>(solved, leading), 1e-13, $"Solve within order {order}");
            }

            Cholesky.InvertNegated(u);
            double[] undone = [.. Enumerable.Range(0, order).Select(i => -b.Select((value, j) => value * u[Math.Max(i, j), Math.Min(i, j)]).Sum())];
            Close.Equal(x, undone, 1e-13, "InvertNegated");
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(-1)]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    public void CholeskyRefusesABadPivot(double pivot)
    {
        const int Order = 40;
        for (int at = 0; at < Order; at++)
        {
            using var arena = new Arena();
            SquareView a = arena.Square(random.PositiveDefinite(Order));
            a[at, at] = pivot;
            Assert.False(Cholesky.Factor(a));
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

    [Fact]
    public void PackedSymmetricUpdatesAndMultiplies()
    {
        using var arena = new Arena();
        var packed = new PackedSymmetric(arena);
        foreach (int order in Draws.Lengths)
        {
            double[][] matrix = random.PositiveDefinite(order);
            SquareView doubled = arena.Square(order);
            for (int i = 0; i < order; i++)
            {
                doubled.Entries(i).Fill(double.NaN);
                matrix[i].Take(i + 1).Select(value => -2 * value).ToArray().CopyTo(doubled.Entries(i));
            }

            packed.SetLower(doubled, -0.5);
            AssertPasses(matrix, packed);
            packed.SetDiagonal(order, 3);
            for (int i = 0; i < order; i++)
            {
                Array.Clear(matrix[i]);
                matrix[i][i] = 3;
            }

            AssertPasses(matrix, packed);
        }
    }

    private static double[][] ScalarCholesky(double[][] a)
    {
        double[][] lower = Array.ConvertAll(a, row => new double[row.Length]);
        for (int i = 0; i < a.Length; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                double rest = a[i][j] - Loops.Dot(lower[i].AsSpan(0, j), lower[j]);
                lower[i][j] = i == j ? Math.Sqrt(rest) : rest / lower[j][j];
            }
        }

        return lower;
    }

    // The second pass shows that the update was stored, and is not applied again.
    private void AssertPasses(double[][] matrix, PackedSymmetric packed)
    {
        double[] plus = random.Values(matrix.Length), minus = random.Values(matrix.Length);
        plus.CopyTo(packed.Plus);
        minus.CopyTo(packed.Minus);
        for (int i = 0; i < matrix.Length; i++)
        {
            for (int j = 0; j < matrix.Length; j++)
            {
                matrix[i][j] += (plus[i] * plus[j]) - (minus[i] * minus[j]);
            }
        }

        for (int pass = 0; pass < 2; pass++)
        {
            double[][] inputs = random.Table(SymmetricMatrix.Products, matrix.Length);
            for (int k = 0; k < inputs.Length; k++)
            {
                inputs[k].CopyTo(packed.Input(k));
            }

            packed.UpdateAndMultiply();
            for (int k = 0; k < inputs.Length; k++)
            {
                Close.Equal(Loops.Multiply(matrix, inputs[k]), packed.Output(k), 1e-12, $"Product {k} of pass {pass}");
            }
        }
    }

    private void AssertSubtractTransposed(int rows, int columns, int depth)
    {
        using var arena = new Arena();
        int stride = Simd.RoundUp(Math.Max(rows, columns), SquareView.Padding);
        double[] a = random.Values(depth * stride), b = random.Values(depth * stride), c = random.Values(Simd.RoundUp(rows, 4) * stride);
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

            Close.Equal(expected, new Span<double>(result + (i * stride), columns), 1e-13, $"{rows} × {columns} × {depth}");
        }
    }

    private void AssertAddGram(int order, int length)
    {
        using var arena = new Arena();
        int stride = Simd.RoundUp(length);
        double[][] vectors = random.Table(order, length), start = random.Table(order, order);
        SquareView gram = arena.Square(start);
        double* panel = arena.Copy([.. vectors.SelectMany(vector => vector.Concat(new double[stride - length]))], Simd.RoundUp(order, 4) * stride);
        Products.AddGram(gram, panel, stride, stride);
        double[][] expected = [.. start.Select((row, i) => row.Select((value, j) => value + Loops.Dot(vectors[i], vectors[j])).ToArray())];
        Loops.AssertLower(expected, gram, 1e-13, $"{order} vectors of length {length}");
    }
}
