namespace BfgsAdmm.Tests;

/// <summary>Random matrices of known difficulty, and parts of them.</summary>
internal static class Matrices
{
    public static Mat Matrix(this Random random, int rows, int columns) =>
        Mat.Build.Dense(rows, columns, random.Values(rows * columns));

    /// <summary>Symmetric, with eigenvalues from 1/condition to 1.</summary>
    public static Mat Conditioned(this Random random, int order, double condition)
    {
        Mat q = random.Matrix(order, order).QR().Q;
        Mat root = q * Mat.Build.DenseDiagonal(order, order, _ => Math.Pow(condition, -random.NextDouble() / 2));
        return root.TransposeAndMultiply(root);
    }

    /// <summary>Rows in which one column is the sum of two others, but for noise of the given size.</summary>
    public static Mat NearlyDependent(this Random random, int columns, double noise, out int[] involved)
    {
        Mat rows = random.Matrix(40 + (3 * columns), columns);
        int[] order = [.. Enumerable.Range(0, columns)];
        random.Shuffle(order);
        involved = order[..3];
        Vec sum = rows.Column(order[1]) + rows.Column(order[2]);
        rows.SetColumn(order[0], sum + (noise * random.Vector(rows.RowCount)));
        return rows;
    }

    public static Mat Among(this Mat matrix, int[] kept) =>
        Mat.Build.Dense(kept.Length, kept.Length, (i, j) => matrix[kept[i], kept[j]]);

    public static Mat Columns(this Mat matrix, int[] kept) =>
        Mat.Build.Dense(matrix.RowCount, kept.Length, (i, j) => matrix[i, kept[j]]);

    public static Vec AsVector(this double[] values) => Vec.Build.Dense(values);
}
