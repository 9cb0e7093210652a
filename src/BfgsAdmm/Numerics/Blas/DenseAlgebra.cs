namespace BfgsAdmm.Numerics;

/// <summary>
/// The seam behind which each costly dense operation goes to BLAS or to the managed kernels. The choice rests on the
/// order, the library and the processor alone, so that runs repeat to the last bit.
/// </summary>
internal sealed unsafe class DenseAlgebra
{
    private readonly BlasSearch? search;
    private readonly BlasLibrary? forced;
    private readonly int width;

    /// <exception cref="BadInputException">The mode is <see cref="BlasMode.On"/> and there is no library.</exception>
    public DenseAlgebra(BlasMode mode)
        : this(mode, BlasSearch.Default, Simd.Width)
    {
    }

    public DenseAlgebra(BlasMode mode, BlasSearch search, int width)
    {
        (this.search, this.width) = (mode == BlasMode.Auto ? search : null, width);
        forced = mode == BlasMode.On ? search.Require() : null;
    }

    /// <summary>Sends everything to the given library.</summary>
    public DenseAlgebra(BlasLibrary library) => forced = library;

    public static DenseAlgebra Managed { get; } = new(BlasMode.Off);

    /// <summary>The library that does this operation at this order, or null for the managed kernel.</summary>
    public BlasLibrary? LibraryFor(DenseOperation operation, int order)
    {
        // BLAS refuses the strides of an empty matrix.
        if (search is null || order == 0)
        {
            return order == 0 ? null : forced;
        }

        // Loading takes milliseconds, so it waits until some library could win.
        if (order < Crossovers.OfOpenBlas(operation, width)
            && (order < Crossovers.Of(operation, BlasKind.Mkl, width) || !search.MayFindMkl))
        {
            return null;
        }

        BlasLibrary? library = search.IsNamed ? search.Require() : search.Library;
        return library is not null && order >= Crossovers.Of(operation, library.Kind, width) ? library : null;
    }

    /// <inheritdoc cref="Cholesky.Factor"/>
    public bool Factor(SquareView a, WorkerTeam? team = null) =>
        LibraryFor(DenseOperation.Factor, a.Order)?.Factor(a, team) ?? Cholesky.Factor(a, team);

    /// <inheritdoc cref="Cholesky.InvertNegated"/>
    public void InvertNegated(SquareView u, WorkerTeam? team = null)
    {
        if (LibraryFor(DenseOperation.Invert, u.Order) is BlasLibrary library)
        {
            library.InvertNegated(u);
        }
        else
        {
            Cholesky.InvertNegated(u, team);
        }
    }

    /// <inheritdoc cref="Products.AddGram(SquareView, double*, int, int)"/>
    public void AddGram(SquareView gram, double* panel, int length, int stride)
    {
        if (LibraryFor(DenseOperation.Gram, gram.Order) is BlasLibrary library)
        {
            library.AddGram(gram, panel, length, stride);
        }
        else
        {
            Products.AddGram(gram, panel, length, stride);
        }
    }

    public SymmetricMatrix NewSymmetric(Arena arena) => new BlasSymmetric(arena, this);
}
