using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>A symmetric positive definite matrix, known by its products.</summary>
internal interface ILinearOperator
{
    /// <summary>The diagonal, or something like it.</summary>
    ReadOnlySpan<double> Diagonal { get; }

    void Multiply(ReadOnlySpan<double> x, Span<double> product);
}

/// <summary>The metric M that all agents share: their mean Hessian, or its diagonal, with some added to the diagonal.</summary>
internal sealed unsafe class Metric(Arena arena, DenseAlgebra algebra) : ILinearOperator
{
    private readonly Pooled<double> matrix = arena.New<double>();
    private readonly VectorBank diagonals = new(arena, 3);

    /// <summary>What factorises matrices of this order.</summary>
    public DenseAlgebra Algebra => algebra;

    public bool IsDense => matrix.Length > 0;

    public int Order => diagonals.Length;

    /// <summary>Changes whenever the entries do.</summary>
    public int Version { get; private set; }

    public SquareView Matrix => new(matrix.Pointer, Order);

    /// <summary>The diagonal of the Hessian itself.</summary>
    public Span<double> Undamped => diagonals[0];

    /// <summary>What <see cref="Damp"/> adds to it.</summary>
    public Span<double> Damping => diagonals[1];

    public Span<double> Diagonal => diagonals[2];

    ReadOnlySpan<double> ILinearOperator.Diagonal => Diagonal;

    public void Reset(int order, bool dense)
    {
        diagonals.Zero(order);
        matrix.Resize(dense ? SquareView.SizeOf(order) : 0);
    }

    /// <summary>Completes a dense metric whose lower triangle has been written.</summary>
    public void CompleteFromLower()
    {
        Matrix.MirrorLower();
        for (int j = 0; j < Order; j++)
        {
            Undamped[j] = Math.Max(Matrix[j, j], 0);
        }
    }

    public void Damp()
    {
        Version++;
        TensorPrimitives.Add(Undamped, Damping, Diagonal);
        for (int j = 0; IsDense && j < Order; j++)
        {
            Matrix[j, j] = Diagonal[j];
        }
    }

    public void Multiply(ReadOnlySpan<double> x, Span<double> product)
    {
        if (IsDense)
        {
            Matrix.Multiply(x, product);
        }
        else
        {
            TensorPrimitives.Multiply(x, Diagonal, product);
        }
    }

    public void Persist(StateArchive archive)
    {
        Version = archive.Value("metric version", Version);
        archive.Buffer("metric", matrix);
        archive.Bank("metric diagonals", diagonals);
    }
}
