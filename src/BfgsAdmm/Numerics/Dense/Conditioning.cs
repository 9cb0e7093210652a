namespace BfgsAdmm.Numerics;

internal static unsafe class Conditioning
{
    // Each step multiplies the share of the least eigenvector by the ratio of the eigenvalues; only a vast ratio
    // matters.
    private const int InverseIterations = 2;

    /// <summary>
    /// The same for a symmetric matrix that is yet to be factorised, in the units of its own diagonal.
    /// </summary>
    public static double LeastEigenvalue(SquareView matrix, DenseAlgebra algebra)
    {
        using var scratch = new Scratch(SquareView.SizeOf(matrix.Order) + matrix.Order);
        var copy = new SquareView(scratch.Pointer, matrix.Order);
        Span<double> diagonal = new(scratch.Pointer + SquareView.SizeOf(matrix.Order), matrix.Order);
        copy.Clear();
        copy.AddLower(1, matrix);
        copy.MirrorLower();
        for (int i = 0; i < diagonal.Length; i++)
        {
            diagonal[i] = matrix[i, i];
        }

        return algebra.Factor(copy) ? LeastEigenvalue(copy, diagonal) : 0;
    }

    /// <summary>
    /// Estimates the least eigenvalue of a factorised matrix, in units where the given diagonal is 1. It errs upwards.
    /// </summary>
    public static double LeastEigenvalue(SquareView upper, ReadOnlySpan<double> diagonal)
    {
        using var scratch = new Scratch(diagonal.Length);
        Span<double> x = scratch.Span;
        var random = new SplitMix(1);
        foreach (ref double entry in x)
        {
            entry = random.NextDouble() - 0.5;
        }

        double length = Math.Sqrt(Vectors.Dot(x, x));
        for (int step = 0; step < InverseIterations; step++)
        {
            for (int i = 0; i < x.Length; i++)
            {
                x[i] *= Math.Sqrt(diagonal[i]) / length;
            }

            Cholesky.Solve(upper, x.Length, scratch.Pointer);
            for (int i = 0; i < x.Length; i++)
            {
                x[i] *= Math.Sqrt(diagonal[i]);
            }

            length = Math.Sqrt(Vectors.Dot(x, x));
        }

        return double.IsNaN(length) ? 0 : Math.Min(1 / length, 1);
    }
}
