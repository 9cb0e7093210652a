using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>A Hessian as a whole matrix, with some added to its diagonal.</summary>
internal sealed unsafe class DenseMetric(Arena arena, DenseAlgebra algebra, WorkerTeam? team = null) : IMetric
{
    /// <summary>Keeps a column that no row bends from being free to move without limit.</summary>
    public const double LeastDamping = 1e-16;

    private readonly Pooled<double> matrix = arena.New<double>();
    private readonly VectorBank diagonals = new(arena, 3);

    /// <summary>What factorises matrices of this order.</summary>
    public DenseAlgebra Algebra => algebra;

    /// <summary>The threads that may share a factorisation.</summary>
    public WorkerTeam? Team => team;

    /// <inheritdoc cref="WorkerTeam.IsAbandoning"/>
    public bool IsAbandoned => team?.IsAbandoning == true;

    public int Order => diagonals.Length;

    /// <summary>Changes whenever the entries do.</summary>
    public int Version { get; private set; }

    public SquareView Matrix => new(matrix.Pointer, Order);

    /// <summary>
    /// Where it has been found, it stands in for the matrix, whose rounding error hides nearly dependent columns.
    /// </summary>
    public AccurateRoot Root { get; } = new(arena);

    /// <summary>The diagonal of the Hessian itself.</summary>
    public Span<double> Undamped => diagonals[0];

    /// <summary>What <see cref="Damp"/> added to it.</summary>
    public Span<double> Damping => diagonals[1];

    public ReadOnlySpan<double> Diagonal => diagonals[2];

    /// <summary>
    /// Makes room for a Hessian. Its lower triangle, <see cref="CompleteFromLower"/> and <see cref="Damp"/> must
    /// follow.
    /// </summary>
    public void Reset(int order)
    {
        diagonals.Zero(order);
        matrix.Resize(SquareView.SizeOf(order));
        Root.Forget();
    }

    public void CompleteFromLower()
    {
        Matrix.MirrorLower();
        for (int j = 0; j < Order; j++)
        {
            Undamped[j] = Math.Max(Matrix[j, j], 0);
        }
    }

    /// <summary>Takes another's Hessian. <see cref="Damp"/> must follow.</summary>
    public void CopyFrom(DenseMetric other)
    {
        diagonals.Zero(other.Order);
        other.Undamped.CopyTo(Undamped);
        matrix.CopyFrom(other.matrix);
        Root.CopyFrom(other.Root);
    }

    /// <summary>
    /// Adds a multiple of the typical curvatures, and a share of its own diagonal that outweighs its error.
    /// </summary>
    public void Damp(double damping, ReadOnlySpan<double> scales, double error)
    {
        Version++;
        Vectors.Combine(Damping, error, Undamped, damping + LeastDamping, scales);
        foreach (int j in Root.Independent)
        {
            Damping[j] = damping * scales[j];
        }

        TensorPrimitives.Add(Undamped, Damping, diagonals[2]);
        for (int j = 0; j < Order; j++)
        {
            Matrix[j, j] = Diagonal[j];
        }
    }

    public void Multiply(ReadOnlySpan<double> x, Span<double> product)
    {
        if (Root.IsFound)
        {
            Root.MultiplySquare(x, product);
            TensorPrimitives.MultiplyAdd(x[..Order], Damping, product[..Order], product[..Order]);
        }
        else
        {
            Matrix.Multiply(x, product);
        }
    }
}
