using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// The Fortran routines, with 32-bit integers. Fortran sees our row-major matrices transposed, so its upper triangle
/// is our lower one. Each call ends with the hidden lengths of its character arguments.
/// </summary>
internal sealed unsafe class BlasRoutines(nint handle, bool useSymmetric)
{
    public static readonly string[] Required = ["dgemm_", "dpotrf_", "dpotri_"];

    private const byte OurLower = (byte)'U', OurUpper = (byte)'L', Plain = (byte)'N', Transposed = (byte)'T';

    private readonly nint dgemm = NativeLibrary.GetExport(handle, "dgemm_");
    private readonly nint dpotrf = NativeLibrary.GetExport(handle, "dpotrf_");
    private readonly nint dpotri = NativeLibrary.GetExport(handle, "dpotri_");
    private readonly nint dsyrk = useSymmetric ? Optional(handle, "dsyrk_") : 0;
    private readonly nint dsymv = useSymmetric ? Optional(handle, "dsymv_") : 0;
    private readonly nint dsyr2 = useSymmetric ? Optional(handle, "dsyr2_") : 0;

    /// <summary>Whether <see cref="Syrk"/>, <see cref="Symv"/> and <see cref="Syr2"/> may be called.</summary>
    public bool HasSymmetric => dsyrk != 0 && dsymv != 0 && dsyr2 != 0;

    /// <summary>C += op(A)·op(B), all column-major.</summary>
    public void Gemm(bool transposeA, bool transposeB, int m, int n, int k, double* a, int lda, double* b, int ldb, double* c, int ldc)
    {
        (byte formA, byte formB, double one) = (transposeA ? Transposed : Plain, transposeB ? Transposed : Plain, 1);
        ((delegate* unmanaged<byte*, byte*, int*, int*, int*, double*, double*, int*, double*, int*, double*, double*, int*, nint, nint, void>)dgemm)(
            &formA, &formB, &m, &n, &k, &one, a, &lda, b, &ldb, &one, c, &ldc, 1, 1);
    }

    /// <summary>Overwrites the upper triangle with its Cholesky factor. False at a pivot that is not positive.</summary>
    public bool Potrf(SquareView a) => OnUpper(dpotrf, a);

    /// <summary>Overwrites the factor with the upper triangle of the inverse. False at a zero pivot.</summary>
    public bool Potri(SquareView u) => OnUpper(dpotri, u);

    /// <summary>Adds the dot products of the panel's vectors to the lower triangle.</summary>
    public void Syrk(SquareView gram, double* panel, int length, int stride)
    {
        (byte triangle, byte form, int order, int gramStride, double one) = (OurLower, Transposed, gram.Order, gram.Stride, 1);
        ((delegate* unmanaged<byte*, byte*, int*, int*, double*, double*, int*, double*, double*, int*, nint, nint, void>)dsyrk)(
            &triangle, &form, &order, &length, &one, panel, &stride, &one, gram.Values, &gramStride, 1, 1);
    }

    /// <summary>y += Ax, from the upper triangle.</summary>
    public void Symv(SquareView a, double* x, double* y)
    {
        (byte triangle, int order, int stride, int step, double one) = (OurUpper, a.Order, a.Stride, 1, 1);
        ((delegate* unmanaged<byte*, int*, double*, double*, int*, double*, int*, double*, double*, int*, nint, void>)dsymv)(
            &triangle, &order, &one, a.Values, &stride, x, &step, &one, y, &step, 1);
    }

    /// <summary>Adds factor·(xyᵀ + yxᵀ) to the upper triangle.</summary>
    public void Syr2(SquareView a, double factor, double* x, double* y)
    {
        (byte triangle, int order, int stride, int step) = (OurUpper, a.Order, a.Stride, 1);
        ((delegate* unmanaged<byte*, int*, double*, double*, int*, double*, int*, double*, int*, nint, void>)dsyr2)(
            &triangle, &order, &factor, x, &step, y, &step, a.Values, &stride, 1);
    }

    private static nint Optional(nint handle, string name) => NativeLibrary.TryGetExport(handle, name, out nint address) ? address : 0;

    private static bool OnUpper(nint routine, SquareView a)
    {
        (byte triangle, int order, int stride, int failure) = (OurUpper, a.Order, a.Stride, 0);
        ((delegate* unmanaged<byte*, int*, double*, int*, int*, nint, void>)routine)(&triangle, &order, a.Values, &stride, &failure, 1);
        return failure == 0;
    }
}
