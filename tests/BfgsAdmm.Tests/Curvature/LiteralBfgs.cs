namespace BfgsAdmm.Tests;

/// <summary>The paper's curvature as printed: the inverse BFGS formula, then d Sherman–Morrison steps.</summary>
internal sealed class LiteralBfgs(int dimension, double initialInverse, double? cap)
{
    private readonly Mat identity = Algebra.Identity(dimension);
    private Mat uncappedInverse = initialInverse * Algebra.Identity(dimension);

    /// <summary>B⁻¹, with the cap of Remark 2.</summary>
    public Mat Inverse => uncappedInverse + (identity / (cap ?? double.PositiveInfinity));

    public void Learn(Vec s, Vec q)
    {
        // At convergence q is rounding error.
        if (s.L2Norm() > 1e-12 && q * s > 0)
        {
            Mat projection = identity - (s.OuterProduct(q) / (q * s));
            uncappedInverse = (projection * uncappedInverse * projection.Transpose()) + (s.OuterProduct(s) / (q * s));
        }
    }

    /// <summary>(B + shift·I)⁻¹.</summary>
    public Mat ShiftedInverse(double shift)
    {
        Mat c = Inverse;
        for (int k = 0; k < dimension; k++)
        {
            // The paper omits the root.
            Vec v = Math.Sqrt(shift) * identity.Column(k);
            c -= (c * v).OuterProduct(v * c) / (1 + (v * c * v));
        }

        return c;
    }
}
