using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed class ManagedAlgebraTests : DenseAlgebraTests
{
    private protected override DenseAlgebra Algebra => DenseAlgebra.Managed;
}

public sealed class BlasAlgebraTests : DenseAlgebraTests
{
    private protected override DenseAlgebra Algebra => new(TestBlas.Library());
}

public sealed class BlasWithoutSymmetricRoutinesTests : DenseAlgebraTests
{
    private protected override DenseAlgebra Algebra => new(TestBlas.Library().WithoutSymmetricRoutines());
}

/// <summary>Each operation behind the seam against scalar loops.</summary>
public abstract unsafe class DenseAlgebraTests
{
    private readonly Random random = new(1);

    private protected abstract DenseAlgebra Algebra { get; }

    // The larger ones take the libraries into their blocked code.
    private static IEnumerable<int> Orders => [.. Draws.Lengths, 401, 530];

    [SkippableFact]
    public void AddGramEqualsAScalarLoop()
    {
        foreach (int length in Orders)
        {
            AssertAddGram(length, 9);
            AssertAddGram(14, length);
        }
    }

    [SkippableFact]
    public void CholeskyFactorsSolvesAndInverts()
    {
        foreach (int order in Orders)
        {
            using var arena = new Arena();
            double[][] a = random.PositiveDefinite(order), lower = ScalarCholesky(a);
            SquareView u = UpperTriangleAmidNaN(arena, a);
            Assert.True(Algebra.Factor(u));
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
                Close.Equal(
                    x.AsSpan(0, leading), new Span<double>(solved, leading), 1e-13, $"Solve within order {order}");
            }

            Algebra.InvertNegated(u);
            double[] undone = [.. Enumerable.Range(0, order)
                .Select(i => -b.Select((value, j) => value * u[Math.Max(i, j), Math.Min(i, j)]).Sum())];
            Close.Equal(x, undone, 1e-13, "InvertNegated");
        }
    }

    [SkippableTheory]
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
            Assert.False(Algebra.Factor(a));
        }
    }

    [SkippableFact]
    public void ASymmetricMatrixUpdatesAndMultiplies()
    {
        using var arena = new Arena();
        SymmetricMatrix stored = Algebra.NewSymmetric(arena);
        foreach (int order in Orders)
        {
            double[][] matrix = random.PositiveDefinite(order);
            SquareView doubled = arena.Square(order);
            for (int i = 0; i < order; i++)
            {
                doubled.Entries(i).Fill(double.NaN);
                matrix[i].Take(i + 1).Select(value => -2 * value).ToArray().CopyTo(doubled.Entries(i));
            }

            stored.SetLower(doubled, -0.5);
            AssertPasses(matrix, stored);
            stored.SetDiagonal(order, 3);
            for (int i = 0; i < order; i++)
            {
                Array.Clear(matrix[i]);
                matrix[i][i] = 3;
            }

            AssertPasses(matrix, stored);
        }
    }

    private static SquareView UpperTriangleAmidNaN(Arena arena, double[][] a)
    {
        Pooled<double> values = arena.New<double>(SquareView.SizeOf(a.Length));
        values.Span.Fill(double.NaN);
        var square = new SquareView(values.Pointer, a.Length);
        for (int i = 0; i < a.Length; i++)
        {
            a[i].AsSpan(i).CopyTo(square.Entries(i)[i..]);
        }

        return square;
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
    private void AssertPasses(double[][] matrix, SymmetricMatrix stored)
    {
        double[] plus = random.Values(matrix.Length), minus = random.Values(matrix.Length);
        plus.CopyTo(stored.Plus);
        minus.CopyTo(stored.Minus);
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
                inputs[k].CopyTo(stored.Input(k));
            }

            stored.UpdateAndMultiply();
            for (int k = 0; k < inputs.Length; k++)
            {
                Close.Equal(Loops.Multiply(matrix, inputs[k]), stored.Output(k), 1e-12, $"Product {k} of pass {pass}");
            }
        }
    }

    private void AssertAddGram(int order, int length)
    {
        using var arena = new Arena();
        int stride = Simd.RoundUp(length);
        double[][] vectors = random.Table(order, length), start = random.Table(order, order);
        SquareView gram = arena.Square(start);
        double* panel = arena.Copy([.. vectors.SelectMany(vector => vector.Concat(new double[stride - length]))],
            Simd.RoundUp(order, 4) * stride);
        Algebra.AddGram(gram, panel, stride, stride);
        double[][] expected = [.. start.Select(
            (row, i) => row.Select((value, j) => value + Loops.Dot(vectors[i], vectors[j])).ToArray())];
        Loops.AssertLower(expected, gram, 1e-13, $"{order} vectors of length {length}");
    }
}
