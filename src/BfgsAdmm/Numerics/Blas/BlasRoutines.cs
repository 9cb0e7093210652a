using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// The Fortran routines. Fortran sees our row-major matrices transposed, so its upper triangle is our lower one. Each
/// call ends with the hidden lengths of its character arguments. Integers go by reference and have 64 bits, of which a
/// library with 32-bit integers reads the low half. So either kind works, however and whenever a host chose it.
/// </summary>
internal sealed unsafe class BlasRoutines(nint handle, bool useSymmetric)
{
    public static readonly string[] Required = ["dgemm_", "dpotrf_", "dpotri_", "dtrsm_"];

    private const byte OurLower = (byte)'U', OurUpper = (byte)'L', Plain = (byte)'N', Transposed = (byte)'T';

    private readonly nint dgemm = NativeLibrary.GetExport(handle, "dgemm_");
    private readonly nint dpotrf = NativeLibrary.GetExport(handle, "dpotrf_");
    private readonly nint dpotri = NativeLibrary.GetExport(handle, "dpotri_");
    private readonly nint dtrsm = NativeLibrary.GetExport(handle, "dtrsm_");
    private readonly nint dsyrk = useSymmetric ? Optional(handle, "dsyrk_") : 0;
    private readonly nint dsymv = useSymmetric ? Optional(handle, "dsymv_") : 0;
    private readonly nint dsyr2 = useSymmetric ? Optional(handle, "dsyr2_") : 0;

    /// <summary>Whether the library has dsyrk, dsymv and dsyr2.</summary>
    public bool HasSymmetric => dsyrk != 0 && dsymv != 0 && dsyr2 != 0;

    /// <summary>C += factor·op(A)·op(B), all column-major.</summary>
    public void Gemm(
        bool transposeA, bool transposeB, long m, long n, long k, double* a, long lda, double* b, long ldb, double* c,
        long ldc, double factor = 1)
    {
        (byte formA, byte formB, double one) = (transposeA ? Transposed : Plain, transposeB ? Transposed : Plain, 1);
        ((delegate* unmanaged<byte*, byte*, long*, long*, long*, double*, double*, long*, double*, long*, double*,
            double*, long*, nint, nint, void>)dgemm)(
            &formA, &formB, &m, &n, &k, &factor, a, &lda, b, &ldb, &one, c, &ldc, 1, 1);
    }

    /// <summary>
    /// Overwrites the upper triangle with its Cholesky factor. False at a pivot that is not positive.
    /// </summary>
    public bool Potrf(SquareView a) => OnUpper(dpotrf, a);

    /// <summary>Overwrites the factor with the upper triangle of the inverse. False at a zero pivot.</summary>
    public bool Potri(SquareView u) => OnUpper(dpotri, u);

    /// <summary>Adds the dot products of the panel's vectors to the lower triangle.</summary>
    public void Syrk(SquareView gram, double* panel, int length, int stride) =>
        Syrk(gram, OurLower, Transposed, 1, panel, length, stride);

    /// <summary>Subtracts BᵀB from the upper triangle, for rows B of the same stride.</summary>
    public void SubtractSquare(SquareView a, double* rows, int count) =>
        Syrk(a, OurUpper, Plain, -1, rows, count, a.Stride);

    /// <summary>Solves UᵀX = B in place, for rows B of U's stride.</summary>
    public void Trsm(SquareView u, double* rows, long width)
    {
        (byte side, byte triangle, byte form, byte diagonal) = ((byte)'R', OurUpper, Transposed, Plain);
        (long order, long stride, double one) = (u.Order, u.Stride, 1);
        ((delegate* unmanaged<byte*, byte*, byte*, byte*, long*, long*, double*, double*, long*, double*, long*, nint,
            nint, nint, nint, void>)dtrsm)(
            &side, &triangle, &form, &diagonal, &width, &order, &one, u.Values, &stride, rows, &stride, 1, 1, 1, 1);
    }

    /// <summary>y += Ax, from the upper triangle.</summary>
    public void Symv(SquareView a, double* x, double* y)
    {
        (byte triangle, long order, long stride, long step, double one) = (OurUpper, a.Order, a.Stride, 1, 1);
        ((delegate* unmanaged<byte*, long*, double*, double*, long*, double*, long*, double*, double*, long*, nint,
            void>)dsymv)(
            &triangle, &order, &one, a.Values, &stride, x, &step, &one, y, &step, 1);
    }

    /// <summary>Adds factor·(xyᵀ + yxᵀ) to the upper triangle.</summary>
    public void Syr2(SquareView a, double factor, double* x, double* y)
    {
        (byte triangle, long order, long stride, long step) = (OurUpper, a.Order, a.Stride, 1);
        ((delegate* unmanaged<byte*, long*, double*, double*, long*, double*, long*, double*, long*, nint, void>)dsyr2)(
            &triangle, &order, &factor, x, &step, y, &step, a.Values, &stride, 1);
    }

    private static nint Optional(nint handle, string name) =>
        NativeLibrary.TryGetExport(handle, name, out nint address) ? address : 0;

    private static bool OnUpper(nint routine, SquareView a)
    {
        (byte triangle, long order, long stride, long failure) = (OurUpper, a.Order, a.Stride, 0);
        ((delegate* unmanaged<byte*, long*, double*, long*, long*, nint, void>)routine)(
            &triangle, &order, a.Values, &stride, &failure, 1);
        return failure == 0;
    }

    private void Syrk(
        SquareView target, byte triangle, byte form, double factor, double* panel, long length, long stride)
    {
        (long order, long targetStride, double one) = (target.Order, target.Stride, 1);
        ((delegate* unmanaged<byte*, byte*, long*, long*, double*, double*, long*, double*, double*, long*, nint, nint,
            void>)dsyrk)(
            &triangle, &form, &order, &length, &factor, panel, &stride, &one, target.Values, &targetStride, 1, 1);
    }
}
