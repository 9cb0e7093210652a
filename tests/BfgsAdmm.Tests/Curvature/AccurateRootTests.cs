using BfgsAdmm.Curvature;

namespace BfgsAdmm.Tests;

public sealed class AccurateRootTests
{
    [SeededProperty]
    public void NearlyDependentColumnsGetThePivotsOfAQrFactorisation(Random random)
    {
        using var rig = new Rig();
        double noise = Math.Pow(10, random.Between(-10.5, -2));
        Mat rows = InOddUnits(random, random.NearlyDependent(random.Next(3, 24), noise, out _));

        AccurateRoot root = rig.Rooted(rows).Root;

        Assert.Equal((rows.ColumnCount, -1), (root.Independent.Length, root.Unresolved));
        Mat r = rows.Columns(root.Order.ToArray()).QR().R;
        for (int i = 0; i < rows.ColumnCount; i++)
        {
            Close.Equal(1, root.Upper[i, i] / Math.Abs(r[i, i]), Math.Max(1e-14 / noise, 1e-6), $"Pivot {i}");
        }

        AssertSquares(random, root, rows);
    }

    [SeededProperty]
    public void ASumOfOthersAndAColumnOfZerosGetNoPivot(Random random)
    {
        using var rig = new Rig();
        Mat rows = InOddUnits(random, random.NearlyDependent(random.Next(3, 24), 0, out _));
        int zeros = random.Next(rows.ColumnCount);
        rows = rows.InsertColumn(zeros, Vec.Build.Dense(rows.RowCount));

        AccurateRoot root = rig.Rooted(rows).Root;

        Assert.Equal((rows.ColumnCount - 2, -1), (root.Independent.Length, root.Unresolved));
        Assert.DoesNotContain(zeros, root.Independent.ToArray());
        AssertSquares(random, root, rows);
    }

    [SeededProperty]
    public void AColumnAtTheEdgeOfRoundingErrorIsNamedWithItsPartners(Random random)
    {
        using var rig = new Rig();
        Mat rows = random.NearlyDependent(random.Next(3, 24), 3e-13, out int[] involved);
        double[] combination = new double[rows.ColumnCount];

        AccurateRoot root = rig.Rooted(rows).Root;

        Assert.Equal((rows.ColumnCount - 1, rows.ColumnCount - 1), (root.Independent.Length, root.Unresolved));
        root.Remainder(root.Unresolved, combination);
        Assert.Equal(involved.Order(), root.Order.ToArray().Where(j => Math.Abs(combination[j]) > 1e-9).Order());
        Close.AtMost((rows * combination.AsVector()).InfinityNorm(), 1e-12, "What is left of the column");
    }

    // Powers of two, so that a sum of columns stays one.
    private static Mat InOddUnits(Random random, Mat rows) =>
        rows * Mat.Build.DenseDiagonal(rows.ColumnCount, rows.ColumnCount, _ => Math.ScaleB(1, random.Next(-6, 7)));

    private static void AssertSquares(Random random, AccurateRoot root, Mat rows)
    {
        double[] x = random.Values(rows.ColumnCount), product = new double[x.Length];
        root.MultiplySquare(x, product);
        Close.Equal(rows.Transpose() * (rows * x.AsVector()), product.AsVector(), 1e-9, "RᵀRx");
    }
}
