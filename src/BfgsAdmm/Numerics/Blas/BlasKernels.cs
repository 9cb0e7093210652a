namespace BfgsAdmm.Numerics;

/// <summary>The counterparts of the managed kernels on a BLAS, each call on one thread.</summary>
internal static unsafe class BlasKernels
{
    /// <inheritdoc cref="Cholesky.Factor"/>
    public static bool Factor(this BlasLibrary library, SquareView a, WorkerTeam? team = null)
    {
        if (a.Order >= BlasCholesky.LeastOrder)
        {
            return BlasCholesky.Factor(library, a, team);
        }

        using BlasThreads.Scope scope = library.Threads.UseOne();
        bool sound = library.Routines.Potrf(a);

        // Libraries differ in whether they notice a pivot that is not finite.
        for (int i = 0; sound && i < a.Order; i++)
        {
            sound = double.IsFinite(a[i, i]);
        }

        return sound;
    }

    /// <inheritdoc cref="Cholesky.InvertNegated"/>
    public static void InvertNegated(this BlasLibrary library, SquareView u)
    {
        using (library.Threads.UseOne())
        {
            if (!library.Routines.Potri(u))
            {
                throw new InvalidOperationException($"{library} could not invert a Cholesky factor.");
            }
        }

        CopyTransposed(u, u, -1, toLower: true);
    }

    /// <inheritdoc cref="Products.AddGram(SquareView, double*, int, int)"/>
    public static void AddGram(this BlasLibrary library, SquareView gram, double* panel, int length, int stride)
    {
        if (length == 0)
        {
            return;
        }

        using BlasThreads.Scope scope = library.Threads.UseOne();
        if (library.Routines.HasSymmetric)
        {
            library.Routines.Syrk(gram, panel, length, stride);
            return;
        }

        // Bands of rows that stop at the diagonal save nearly half of a whole product.
        const int Band = 96;
        for (int first = 0; first < gram.Order; first += Band)
        {
            int rows = Math.Min(Band, gram.Order - first);
            library.Routines.Gemm(
                true, false, first + rows, rows, length, panel, stride, panel + ((long)first * stride), stride,
                gram.Row(first), gram.Stride);
        }
    }

    /// <summary>Writes one triangle of the target, with the diagonal, from the other triangle of the source.</summary>
    public static void CopyTransposed(SquareView source, SquareView target, double factor, bool toLower)
    {
        // A cache line of columns at a time, so that the side that is walked downwards uses whole lines.
        for (int first = 0; first < source.Order; first += Simd.Padding)
        {
            for (int row = first; row < source.Order; row++)
            {
                for (int column = first; column <= Math.Min(row, first + Simd.Padding - 1); column++)
                {
                    (int i, int j) = toLower ? (row, column) : (column, row);
                    target[i, j] = factor * source[j, i];
                }
            }
        }
    }
}
