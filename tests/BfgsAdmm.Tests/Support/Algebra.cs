using MathNet.Numerics.LinearAlgebra;

namespace BfgsAdmm.Tests;

internal static class Algebra
{
    /// <summary>Of a symmetric matrix, in increasing order.</summary>
    public static double[] Eigenvalues(this Mat matrix) =>
        [.. matrix.Evd(Symmetricity.Symmetric).EigenValues.Select(value => value.Real).Order()];

    public static double SquaredNorm(this Mat matrix) => matrix.Enumerate().Sum(value => value * value);

    public static Mat Identity(int order) => Mat.Build.DenseIdentity(order);
}
