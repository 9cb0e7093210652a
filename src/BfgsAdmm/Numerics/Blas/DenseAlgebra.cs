namespace BfgsAdmm.Numerics;

/// <summary>The seam behind which each costly dense operation goes to BLAS or to the managed kernels.</summary>
internal sealed unsafe class DenseAlgebra(BlasMode mode)
{
    public static DenseAlgebra Managed { get; } = new(BlasMode.Off);

    public BlasMode Mode => mode;

#pragma warning disable CA1822
    /// <inheritdoc cref="Cholesky.Factor"/>
    public bool Factor(SquareView a) => Cholesky.Factor(a);

    /// <inheritdoc cref="Cholesky.InvertNegated"/>
    public void InvertNegated(SquareView u) => Cholesky.InvertNegated(u);

    /// <inheritdoc cref="Products.AddGram(SquareView, double*, int, int)"/>
    public void AddGram(SquareView gram, double* panel, int length, int stride) => Products.AddGram(gram, panel, length, stride);

    public SymmetricMatrix NewSymmetric(Arena arena) => new PackedSymmetric(arena);
#pragma warning restore CA1822
}
