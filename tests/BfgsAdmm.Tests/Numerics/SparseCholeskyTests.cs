using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed unsafe class SparseCholeskyTests
{
    [SeededProperty]
    public void AnExactFactorSolves(Random random)
    {
        Mat matrix = Draw(random, random.Next(1, 60), ridge: 0.1);

        Close.Equal(matrix.Inverse(), InverseOfFactor(matrix, exact: true), 1e-9, "The inverse");
    }

    [SeededProperty]
    public void AnIncompleteFactorIsDefiniteAndNearerThanTheDiagonal(Random random)
    {
        Mat matrix = Draw(random, random.Next(20, 60), ridge: 1e-3), inverse = InverseOfFactor(matrix, exact: false);

        Mat root = ((inverse + inverse.Transpose()) / 2).Cholesky().Factor;

        Close.AtMost(root.TransposeThisAndMultiply(matrix * root).ConditionNumber(), matrix.ConditionNumber() / 2,
            "The condition");
    }

    [SeededProperty]
    public void AFlatDirectionIsNotAmplified(Random random)
    {
        Mat rows = random.NearlyDependent(random.Next(3, 12), noise: 0, out _).NormalizeColumns(2);
        Mat matrix = rows.TransposeThisAndMultiply(rows), inverse = InverseOfFactor(matrix, exact: true);

        Close.Equal(matrix, matrix * inverse * matrix, 1e-9, "The matrix through its factor");
        Close.AtMost(inverse.L2Norm(), 1e3, "The inverse");
    }

    [Fact]
    public void TooMuchWorkLeavesTheIdentity()
    {
        Mat matrix = Draw(new Random(1), 40, ridge: 0.1);

        Assert.Equal(Mat.Build.DenseIdentity(40), InverseOfFactor(matrix, exact: true, mostWork: 10));
    }

    // The Gram matrix of sparse rows, with a diagonal of ones.
    private static Mat Draw(Random random, int order, double ridge)
    {
        Mat rows = random.Matrix(order, order).Map(value => random.Next(order) < 3 ? value : 0);
        Mat columns = rows.Stack(Math.Sqrt(ridge) * Mat.Build.DenseIdentity(order)).NormalizeColumns(2);
        return columns.TransposeThisAndMultiply(columns);
    }

    private static Mat InverseOfFactor(Mat matrix, bool exact, double mostWork = 1e9)
    {
        int order = matrix.RowCount;
        int[][] below = [.. Enumerable.Range(0, order)
            .Select(j => Enumerable.Range(j + 1, order - j - 1).Where(i => matrix[i, j] != 0).ToArray())];
        int[] starts = [.. Enumerable.Range(0, order + 1).Select(j => below[..j].Sum(rows => rows.Length))];
        double[] values = [.. below.SelectMany((rows, j) => rows.Select(i => matrix[i, j]))];
        double[] inverse = Mat.Build.DenseIdentity(order).ToColumnMajorArray();
        using var arena = new Arena();
        var factor = new SparseCholesky(arena);
        fixed (int* start = starts, row = below.SelectMany(rows => rows).ToArray())
        {
            fixed (double* value = values, x = inverse)
            {
                Assert.Equal(
                    mostWork >= 1e9, factor.Factor(new SparseLower(order, start, row, value), exact, mostWork));
                for (int column = 0; column < order; column++)
                {
                    factor.Solve(x + (column * order));
                }
            }
        }

        return Mat.Build.Dense(order, order, inverse);
    }
}
