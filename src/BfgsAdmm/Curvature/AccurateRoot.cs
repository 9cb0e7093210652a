using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>
/// Multiplies vectors that follow each other by a Hessian, from the rows, and so without its rounding error.
/// </summary>
internal interface IExactProducts
{
    void Multiply(ReadOnlySpan<double> directions, Span<double> products);

    /// <summary>Is told of the work between products, in visits to a sparse entry.</summary>
    void Spend(double entries);
}

/// <summary>
/// A triangular R with RᵀR = H that is as good as a QR factorisation of the rows. Forming H loses what columns differ
/// by beyond 8 digits. So a pivoted Cholesky factorisation stops at small pivots; what is left of each remaining column
/// is multiplied by the rows, which gives the rest of H to full accuracy; and the factorisation goes on.
/// </summary>
internal sealed unsafe class AccurateRoot(Arena arena)
{
    /// <summary>The least remainder of a column that stands clear of the rounding error of the products.</summary>
    public const double Resolvable = 1e-12;

    /// <summary>A remainder up to this is what rounding leaves of a column that is a sum of others.</summary>
    public const double RoundingRemainder = 2e-14;

    // Pivots are squares, and columns have length 1. One pass takes pivots down to this share of its largest.
    private const double PassReach = 1e-8;

    private const int MostPasses = 8;

    private readonly Pooled<double> factor = arena.New<double>();
    private readonly Pooled<int> order = arena.New<int>();
    private int rank;

    public bool IsFound => order.Length > 0;

    /// <summary>The coordinates, in the order of the factor's columns.</summary>
    public ReadOnlySpan<int> Order => order.Span;

    /// <summary>Those that have a row of the factor. The others are sums of them, as far as can be told.</summary>
    public ReadOnlySpan<int> Independent => Order[..rank];

    /// <summary>
    /// The column in <see cref="Order"/> that is neither clearly a sum of others nor clearly not, or −1.
    /// </summary>
    public int Unresolved { get; private set; } = -1;

    public SquareView Upper => new(factor.Pointer, (int)order.Length);

    public void Forget()
    {
        order.Resize(0);
        (rank, Unresolved) = (0, -1);
    }

    public void CopyFrom(AccurateRoot other)
    {
        order.CopyFrom(other.order);
        (rank, Unresolved) = (other.rank, other.Unresolved);
        if (IsFound)
        {
            factor.CopyFrom(other.factor);
        }
    }

    /// <summary>Factorises a symmetric matrix whose diagonal is given apart.</summary>
    public void Find<TProducts>(SquareView matrix, ReadOnlySpan<double> diagonal, TProducts exact)
        where TProducts : IExactProducts
    {
        int n = matrix.Order;
        using var scratch = new Scratch(SquareView.SizeOf(n) + n);
        var rest = new SquareView(scratch.Pointer, n);
        Span<double> units = new(scratch.Pointer + SquareView.SizeOf(n), n);
        order.Resize(n);
        factor.Zero(SquareView.SizeOf(n));
        (rank, Unresolved) = (0, -1);
        for (int i = 0; i < n; i++)
        {
            (order.Pointer[i], units[i]) = (i, diagonal[i] > 0 ? 1 / Math.Sqrt(diagonal[i]) : 0);
        }

        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < n; j++)
            {
                rest[i, j] = units[i] * units[j] * (i == j ? diagonal[i] : matrix[i, j]);
            }
        }

        double largest = 1;
        for (int pass = 0; pass < MostPasses; pass++)
        {
            double leastPivot = Math.Max(PassReach * largest, Resolvable * Math.Max(Math.Sqrt(largest), Resolvable));
            Eliminate(rest, leastPivot, exact);
            largest = MeasureRest(rest, units, exact);
            if (largest < Resolvable * Resolvable)
            {
                break;
            }
        }

        for (int row = 0; row < rank; row++)
        {
            for (int column = row; column < n; column++)
            {
                Upper[row, column] *= Math.Sqrt(diagonal[Order[column]]);
            }
        }
    }

    /// <summary>RᵀRx.</summary>
    public void MultiplySquare(ReadOnlySpan<double> x, Span<double> product)
    {
        int n = Order.Length;
        using var scratch = new Scratch(2L * n);
        double* ordered = scratch.Pointer, sum = ordered + n;
        Vectors.Gather(x, Order, scratch.Span);
        scratch.Span[n..].Clear();
        for (int row = 0; row < rank; row++)
        {
            double* entries = Upper.Row(row) + row;
            Vectors.AddScaled(sum + row, Vectors.Dot(entries, ordered + row, n - row), entries, n - row);
        }

        Vectors.Scatter(scratch.Span[n..], Order, product[..n]);
    }

    /// <summary>
    /// Writes the combination of a column and the independent ones before it that comes nearest to nothing.
    /// </summary>
    public void Remainder(int column, Span<double> x)
    {
        using var scratch = new Scratch(Order.Length);
        double* ordered = scratch.Pointer;
        scratch.Span.Clear();
        ordered[column] = 1;
        for (int last = Math.Min(column, rank), row = last - 1; row >= 0; row--)
        {
            double* entries = Upper.Row(row);
            ordered[row] =
                -(entries[column] + Vectors.Dot(entries + row + 1, ordered + row + 1, last - row - 1)) / entries[row];
        }

        Vectors.Scatter(scratch.Span, Order, x);
    }

    // The rest is indexed by coordinate, and is what H was when this pass began, less the rows found before.
    private void Eliminate<TProducts>(SquareView rest, double leastPivot, TProducts exact)
        where TProducts : IExactProducts
    {
        int n = Order.Length, firstRow = rank;
        using var scratch = new Scratch(n);
        Span<double> left = scratch.Span;
        for (int i = rank; i < n; i++)
        {
            left[i] = rest[Order[i], Order[i]];
        }

        for (; rank < n; rank++)
        {
            int best = rank;
            for (int i = rank + 1; i < n; i++)
            {
                best = left[i] > left[best] ? i : best;
            }

            if (!(left[best] >= leastPivot))
            {
                return;
            }

            (order.Pointer[rank], order.Pointer[best], left[rank], left[best]) =
                (Order[best], Order[rank], left[best], left[rank]);
            double* row = Upper.Row(rank);
            Vectors.Gather(
                new Span<double>(rest.Row(Order[rank]), n), Order[rank..], new Span<double>(row + rank, n - rank));
            for (int above = 0; above < rank; above++)
            {
                double* other = Upper.Row(above);
                (other[rank], other[best]) = (other[best], other[rank]);
                if (above >= firstRow && other[rank] != 0)
                {
                    Vectors.AddScaled(row + rank, -other[rank], other + rank, n - rank);
                }
            }

            exact.Spend((double)(rank - firstRow) * (n - rank) / 4);
            double pivot = row[rank] = Math.Sqrt(left[rank]);
            for (int i = rank + 1; i < n; i++)
            {
                row[i] /= pivot;
                left[i] -= row[i] * row[i];
            }
        }
    }

    // Corrects the remaining columns of the factor, writes what is left of H, and returns the largest remainder's
    // square.
    private double MeasureRest<TProducts>(SquareView rest, ReadOnlySpan<double> units, TProducts exact)
        where TProducts : IExactProducts
    {
        // Columns of zeros need no product; they go last.
        int n = Order.Length, end = n;
        for (int i = n - 1; i >= rank; i--)
        {
            if (units[Order[i]] == 0)
            {
                SwapColumns(i, --end);
            }
        }

        int count = end - rank;
        Unresolved = -1;
        if (count == 0)
        {
            return 0;
        }

        using var scratch = new Scratch((3L * n * count) + count);
        double* directions = scratch.Pointer, products = directions + ((long)n * count),
            corrections = products + ((long)n * count);
        double* lengths = corrections + ((long)n * count), direction = directions, correction = corrections;
        for (int s = 0; s < count; s++, direction += n)
        {
            Remainder(rank + s, new Span<double>(direction, n));
            exact.Spend((double)rank * rank / 4);
            lengths[s] = Math.Sqrt(Vectors.Dot(direction, direction, n));
            TensorPrimitives.Multiply(new Span<double>(direction, n), units, new Span<double>(direction, n));
        }

        exact.Multiply(new Span<double>(directions, checked(n * count)), new Span<double>(products, n * count));
        double largest = 0;
        for (int s = 0; s < count; s++, correction += n)
        {
            double* product = products + ((long)s * n);
            for (int row = 0; row < rank; row++)
            {
                correction[row] = product[Order[row]] * units[Order[row]];
            }

            Cholesky.SolveTransposed(Upper, rank, correction);
            exact.Spend((((double)rank * rank) + (2.0 * s * n)) / 4);
            for (int row = 0; row < rank; row++)
            {
                Upper[row, rank + s] += correction[row];
            }

            for (int t = 0; t <= s; t++)
            {
                double whole = Vectors.Dot(directions + ((long)t * n), product, n);
                largest = t == s ? Math.Max(largest, whole) : largest;
                rest[Order[rank + s], Order[rank + t]] = rest[Order[rank + t], Order[rank + s]] =
                    whole - Vectors.Dot(corrections + ((long)t * n), correction, rank);
            }

            Unresolved = Math.Sqrt(rest[Order[rank + s], Order[rank + s]]) > RoundingRemainder * lengths[s]
                ? rank + s
                : Unresolved;
        }

        return largest;
    }

    private void SwapColumns(int a, int b)
    {
        (order.Pointer[a], order.Pointer[b]) = (Order[b], Order[a]);
        for (int row = 0; row < rank; row++)
        {
            (Upper[row, a], Upper[row, b]) = (Upper[row, b], Upper[row, a]);
        }
    }
}
