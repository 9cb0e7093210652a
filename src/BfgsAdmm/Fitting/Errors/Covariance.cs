using BfgsAdmm.Numerics;

namespace BfgsAdmm.Fitting;

/// <summary>Inverts an <see cref="Information"/>, and gives the variances of combinations of its coordinates.</summary>
internal sealed unsafe class Covariance
{
    // The share of a column's squares that the others must leave unexplained for a variance to have four digits.
    private const double LeastRemainder = 1e-11;

    // Lets the factorisation pass dependent columns, so that they can be named.
    private const double Damping = 1e-13;

    private readonly Information information;
    private readonly double[] scales;

    // With all columns scaled to unit curvature.
    private readonly SquareView negatedInverse, scatter;

    public Covariance(Arena arena, WorkerTeam team, DenseAlgebra algebra, Information information, bool isRobust)
    {
        (this.information, int order) = (information, information.Order);
        scales = [.. Enumerable.Range(0, order).Select(
            i => information.Curvature(i, i) is double diagonal and > 0 ? 1 / Math.Sqrt(diagonal) : 0)];
        negatedInverse = new SquareView(arena.New<double>(SquareView.SizeOf(order)).Pointer, order);
        scatter = isRobust ? new SquareView(arena.New<double>(SquareView.SizeOf(order)).Pointer, order) : default;
        Fill(scatter, (i, j) => information.Scatter(i, j));
        if (Weak(algebra, team, 0, LeastRemainder) is [])
        {
            algebra.InvertNegated(negatedInverse, team);
            negatedInverse.MirrorLower();
        }
        else
        {
            Dependent = Weak(algebra, team, Damping, 100 * LeastRemainder) ?? [];
        }
    }

    /// <summary>Null if there is an inverse; otherwise the coordinates that depend on those before them.</summary>
    public int[]? Dependent { get; }

    /// <summary>That of Σ factor·coordinate, before any dispersion.</summary>
    public double VarianceOf((int Coordinate, double Factor)[] combination)
    {
        using Scratch solved = new(information.Order), product = new(information.Order);
        solved.Span.Clear();
        foreach ((int i, double factor) in combination)
        {
            Vectors.AddScaled(solved.Pointer, -factor * scales[i], negatedInverse.Row(i), information.Order);
        }

        if (scatter.Order > 0)
        {
            scatter.Multiply(solved.Span, product.Span);
            return Math.Max(Vectors.Dot(solved.Span, product.Span), 0);
        }

        double variance = 0;
        foreach ((int i, double factor) in combination)
        {
            variance += factor * scales[i] * solved.Pointer[i];
        }

        return variance;
    }

    private int[]? Weak(DenseAlgebra algebra, WorkerTeam team, double damping, double least)
    {
        Fill(negatedInverse, (i, j) => information.Curvature(i, j));
        for (int i = 0; i < information.Order; i++)
        {
            negatedInverse[i, i] += damping;
        }

        return algebra.Factor(negatedInverse, team)
            ? [.. Enumerable.Range(0, information.Order).Where(i => !(Math.Pow(negatedInverse[i, i], 2) >= least))]
            : null;
    }

    private void Fill(SquareView matrix, Func<int, int, double> entry)
    {
        matrix.Clear();
        for (int i = 0; i < matrix.Order; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                matrix[i, j] = entry(i, j) * scales[i] * scales[j];
            }
        }

        matrix.MirrorLower();
    }
}
