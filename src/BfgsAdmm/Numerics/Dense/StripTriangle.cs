using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// A 4×4 block on the diagonal of a Cholesky factor. Where the matrix ends inside the block, the missing rows get
/// reciprocal pivots of zero, which clears them.
/// </summary>
internal unsafe struct StripTriangle
{
    private double reciprocal0, reciprocal1, reciprocal2, reciprocal3;
    private double u01, u02, u03, u12, u13, u23;

    /// <summary>Factors a block without changing it. False at a pivot that is not positive and finite.</summary>
    [MethodImpl(Simd.Inline)]
    public static bool TryFactor(double* block, nint stride, int rows, out StripTriangle t)
    {
        double* row1 = block + stride, row2 = row1 + stride, row3 = row2 + stride;
        bool sound = true;
        t.reciprocal0 = ReciprocalRoot(block[0], true, ref sound);
        (t.u01, t.u02, t.u03) = (block[1] * t.reciprocal0, block[2] * t.reciprocal0, block[3] * t.reciprocal0);
        t.reciprocal1 = ReciprocalRoot(Less(row1[1], t.u01, t.u01), rows > 1, ref sound);
        (t.u12, t.u13) = (Less(row1[2], t.u01, t.u02) * t.reciprocal1, Less(row1[3], t.u01, t.u03) * t.reciprocal1);
        t.reciprocal2 = ReciprocalRoot(Less(Less(row2[2], t.u02, t.u02), t.u12, t.u12), rows > 2, ref sound);
        t.u23 = Less(Less(row2[3], t.u02, t.u03), t.u12, t.u13) * t.reciprocal2;
        t.reciprocal3 =
            ReciprocalRoot(Less(Less(Less(row3[3], t.u03, t.u03), t.u13, t.u13), t.u23, t.u23), rows > 3, ref sound);
        return sound;
    }

    /// <summary>From a block that is factored already.</summary>
    [MethodImpl(Simd.Inline)]
    public static StripTriangle Read(double* block, nint stride, int rows) => new()
    {
        reciprocal0 = 1 / block[0],
        reciprocal1 = rows > 1 ? 1 / block[stride + 1] : 0,
        reciprocal2 = rows > 2 ? 1 / block[(2 * stride) + 2] : 0,
        reciprocal3 = rows > 3 ? 1 / block[(3 * stride) + 3] : 0,
        u01 = block[1],
        u02 = block[2],
        u03 = block[3],
        u12 = block[stride + 2],
        u13 = block[stride + 3],
        u23 = block[(2 * stride) + 3],
    };

    /// <summary>
    /// Solves UᵀX = B in place for a range of columns of four rows. The range is rounded up to whole vectors.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public readonly void SolveTransposed(double* rows, int first, int end, nint stride)
    {
        if (Simd.IsWide)
        {
            SolveTransposed<Wide>(rows + first, rows + end, stride);
        }
        else if (Simd.IsPortable)
        {
            SolveTransposed<Portable>(rows + first, rows + end, stride);
        }
        else
        {
            SolveTransposed<Scalar>(rows + first, rows + end, stride);
        }
    }

    // Rounds as the vector code does, so that the pivot that was checked is the one that is stored.
    [MethodImpl(Simd.Inline)]
    private static double Less(double value, double a, double b) => double.MultiplyAddEstimate(-a, b, value);

    [MethodImpl(Simd.Inline)]
    private static double ReciprocalRoot(double pivot, bool present, ref bool sound)
    {
        sound &= !present || (pivot > 0 && pivot < double.PositiveInfinity);
        return present ? 1 / Math.Sqrt(pivot) : 0;
    }

    [MethodImpl(Simd.Kernel)]
    private readonly void SolveTransposed<TV>(double* at, double* end, nint stride)
        where TV : struct, ISimd<TV>
    {
        TV r0 = TV.Of(reciprocal0), r1 = TV.Of(reciprocal1), r2 = TV.Of(reciprocal2), r3 = TV.Of(reciprocal3);
        TV m01 = TV.Of(-u01), m02 = TV.Of(-u02), m03 = TV.Of(-u03), m12 = TV.Of(-u12), m13 = TV.Of(-u13),
            m23 = TV.Of(-u23);
        for (; at < end; at += TV.Width)
        {
            Quad<TV> x = Quad<TV>.Load(at, stride);
            x.A *= r0;
            x.B = TV.Fma(m01, x.A, x.B) * r1;
            x.C = TV.Fma(m12, x.B, TV.Fma(m02, x.A, x.C)) * r2;
            x.D = TV.Fma(m23, x.C, TV.Fma(m13, x.B, TV.Fma(m03, x.A, x.D))) * r3;
            x.Store(at, stride);
        }
    }
}
