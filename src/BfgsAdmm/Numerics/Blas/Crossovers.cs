namespace BfgsAdmm.Numerics;

internal enum DenseOperation
{
    Gram,
    Factor,
    Invert,
    Curvature,
}

/// <summary>
/// The orders from which a library beats the managed kernels. docs/blas.md says how they were measured.
/// </summary>
internal static class Crossovers
{
    public const int Never = int.MaxValue;

    // Not measured: an order at which MKL's blocked kernels, on processors that it is tuned for, should lose nothing.
    private const int LargeForMkl = 512;

    public static int Of(DenseOperation operation, BlasKind kind, int width)
    {
        if (kind == BlasKind.Mkl)
        {
            int measured = Of(operation, BlasKind.CutDownMkl, width);
            return operation == DenseOperation.Curvature ? measured : Math.Min(measured, LargeForMkl);
        }

        (int gram, int factor, int invert, int curvature) = (width, kind) switch
        {
            (8, BlasKind.OpenBlasAvx512) => (Never, Never, 4096, Never),
            (4, BlasKind.OpenBlasAvx512) => (128, 512, 1024, Never),
            (4, BlasKind.OpenBlasAvx2) => (2048, 2048, 2048, Never),
            (4, BlasKind.CutDownMkl) => (4096, 4096, 4096, Never),
            (2, BlasKind.OpenBlasAvx512) => (32, 128, 512, 128),
            (2, BlasKind.OpenBlasAvx2) => (32, 64, 512, 128),
            (2, BlasKind.CutDownMkl) => (128, 256, 1024, Never),
            (1, BlasKind.OpenBlasAvx512 or BlasKind.OpenBlasAvx2) => (8, 16, 64, 64),
            (1, BlasKind.CutDownMkl) => (16, 16, 32, 64),
            _ => (Never, Never, Never, Never),
        };
        return operation switch
        {
            DenseOperation.Gram => gram,
            DenseOperation.Factor => factor,
            DenseOperation.Invert => invert,
            _ => curvature,
        };
    }

    /// <summary>The least crossover of any OpenBLAS.</summary>
    public static int OfOpenBlas(DenseOperation operation, int width) =>
        Math.Min(Of(operation, BlasKind.OpenBlasAvx512, width), Of(operation, BlasKind.OpenBlasAvx2, width));
}
