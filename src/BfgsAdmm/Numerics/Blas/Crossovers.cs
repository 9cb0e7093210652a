namespace BfgsAdmm.Numerics;

internal enum DenseOperation
{
    Gram,
    Factor,
    Invert,
    Curvature,
}

/// <summary>The orders from which a library beats the managed kernels. docs/blas.md says how they were measured.</summary>
internal static class Crossovers
{
    public const int Never = int.MaxValue;

    public static int Of(DenseOperation operation, BlasKind kind, int width)
    {
        (int gram, int factor, int invert, int curvature) = (width, kind) switch
        {
            (8, BlasKind.OpenBlasAvx512) => (Never, Never, 4096, Never),
            (4, BlasKind.OpenBlasAvx512) => (128, 512, 1024, Never),
            (4, BlasKind.OpenBlasAvx2) => (2048, 2048, 2048, Never),
            (4, BlasKind.Mkl) => (4096, 4096, 4096, Never),
            (2, BlasKind.OpenBlasAvx512) => (32, 128, 512, 128),
            (2, BlasKind.OpenBlasAvx2) => (32, 64, 512, 128),
            (2, BlasKind.Mkl) => (128, 256, 1024, Never),
            (1, BlasKind.OpenBlasAvx512 or BlasKind.OpenBlasAvx2) => (8, 16, 64, 64),
            (1, BlasKind.Mkl) => (16, 16, 32, 64),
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

    /// <summary>The least crossover of any library.</summary>
    public static int Smallest(DenseOperation operation, int width) => Math.Min(
        Of(operation, BlasKind.Mkl, width), Math.Min(Of(operation, BlasKind.OpenBlasAvx512, width), Of(operation, BlasKind.OpenBlasAvx2, width)));
}
