namespace BfgsAdmm.Numerics;

/// <summary>
/// A symmetric matrix under a stream of rank-two updates. An update waits for the next products, so that both share
/// one pass over the matrix.
/// </summary>
internal abstract unsafe class SymmetricMatrix(Arena arena)
{
    /// <summary>How many vectors one pass multiplies.</summary>
    public const int Products = 3;

    private const int FirstInput = 2;
    private const int FirstOutput = FirstInput + Products;

    private readonly VectorBank vectors = new(arena, FirstOutput + Products);

    public int Order => vectors.Length;

    /// <summary>p of the pending update ppᵀ − mmᵀ.</summary>
    public Span<double> Plus => vectors[0];

    /// <summary>m of the pending update ppᵀ − mmᵀ.</summary>
    public Span<double> Minus => vectors[1];

    protected Pooled<double> Entries { get; } = arena.New<double>();

    protected virtual MatrixStorage Storage => MatrixStorage.Packed;

    public Span<double> Input(int index) => vectors[FirstInput + index];

    public Span<double> Output(int index) => vectors[FirstOutput + index];

    public void SetDiagonal(int order, double value)
    {
        vectors.Zero(order);
        Entries.Zero(LayOut(order));
        for (int i = 0; i < order; i++)
        {
            SetDiagonalEntry(i, value);
        }
    }

    /// <summary>Copies a multiple of a lower triangle.</summary>
    public void SetLower(SquareView source, double factor)
    {
        vectors.Zero(source.Order);
        Entries.Resize(LayOut(source.Order));
        CopyLower(source, factor);
    }

    /// <summary>Applies and clears the pending update, then multiplies each input into its output.</summary>
    public void UpdateAndMultiply()
    {
        new Span<double>(vectors.Pointer(FirstOutput), Products * vectors.Stride).Clear();
        Pass(vectors.Pointer(0), vectors.Pointer(FirstInput), vectors.Pointer(FirstOutput), vectors.Stride);
        new Span<double>(vectors.Pointer(0), FirstInput * vectors.Stride).Clear();
    }

    public void Persist(StateArchive archive)
    {
        archive.Bank("matrix vectors", vectors);
        LayOut(Order);
        if (archive.Value("matrix storage", (int)Storage) != (int)Storage)
        {
            throw archive.Refusal(
                "it belongs to other settings: its curvature is laid out for another blas mode or library.");
        }

        archive.Buffer("matrix entries", Entries);
    }

    /// <summary>Chooses how to store a matrix of this order, and returns the number of entries that takes.</summary>
    protected abstract long LayOut(int order);

    protected abstract void SetDiagonalEntry(int index, double value);

    /// <summary>The entries are undefined before.</summary>
    protected abstract void CopyLower(SquareView source, double factor);

    /// <summary>Each pointer is to adjacent zero-padded vectors; the outputs start as zeros.</summary>
    protected abstract void Pass(double* update, double* inputs, double* outputs, int stride);
}

/// <summary>The numbers are part of the checkpoint format.</summary>
internal enum MatrixStorage
{
    Packed = 0,
    UpperTriangle = 1,
    Square = 2,
}
