using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Curvature;

/// <summary>
/// The Cholesky factor of ρM plus the ridge penalty, on the coordinates that are not at a kink. When few of those
/// change it is updated, in O(d²) each, and not computed again.
/// </summary>
internal sealed unsafe class FaceFactor(Arena arena, Metric metric, Regularization regularization)
{
    private const double LeastPivot = 1e-13;

    private readonly Pooled<double> factor = arena.New<double>();
    private readonly Pooled<int> members = arena.New<int>();
    private readonly Pooled<bool> isMember = arena.New<bool>();
    private int version = -1;
    private double rho;
    private int count;

    public ReadOnlySpan<int> Members => new(members.Pointer, count);

    private SquareView Upper => new(factor.Pointer, metric.Order);

    /// <summary>Takes the face that x lies on.</summary>
    [MethodImpl(Simd.Kernel)]
    public void Match(ReadOnlySpan<double> x, double penalty)
    {
        ReadOnlySpan<CoordinatePenalty> terms = regularization.Terms;
        bool stale = version != metric.Version || rho != penalty;
        int differences = 0;
        for (int j = 0; !stale && j < x.Length; j++)
        {
            differences += isMember.Pointer[j] == terms[j].HasKinkAt(x[j]) ? 1 : 0;
        }

        if (stale || differences > 2 + (count / 12))
        {
            (version, rho) = (metric.Version, penalty);
            Refactor(x);
            return;
        }

        for (int position = count - 1; position >= 0; position--)
        {
            if (terms[members.Pointer[position]].HasKinkAt(x[members.Pointer[position]]))
            {
                Remove(position);
            }
        }

        for (int j = 0; j < x.Length; j++)
        {
            if (!isMember.Pointer[j] && !terms[j].HasKinkAt(x[j]))
            {
                Append(j);
            }
        }
    }

    /// <summary>Solves in place for a vector in the order of <see cref="Members"/>.</summary>
    public void Solve(double* x) => Cholesky.Solve(Upper, count, x);

    // Dropping a column leaves a subdiagonal, which Givens rotations clear.
    [MethodImpl(Simd.Kernel)]
    public void Remove(int position)
    {
        SquareView u = Upper;
        isMember.Pointer[members.Pointer[position]] = false;
        count--;
        new Span<int>(members.Pointer + position + 1, count - position).CopyTo(members.Span[position..]);
        for (int row = 0; row <= count; row++)
        {
            int from = Math.Max(position + 1, row);
            new Span<double>(u.Row(row) + from, count + 1 - from).CopyTo(new Span<double>(u.Row(row) + from - 1, count + 1 - from));
        }

        for (int row = position; row < count; row++)
        {
            double* upper = u.Row(row), lower = u.Row(row + 1);
            double length = double.Hypot(upper[row], lower[row]), cos = upper[row] / length, sin = lower[row] / length;
            for (int column = row; column < count; column++)
            {
                (upper[column], lower[column]) = ((cos * upper[column]) + (sin * lower[column]), (cos * lower[column]) - (sin * upper[column]));
            }
        }
    }

    public void Persist(StateArchive archive)
    {
        version = archive.Value("face version", version);
        rho = archive.Value("face penalty", rho);
        count = archive.Value("face size", count);
        archive.Buffer("face members", members);
        archive.Buffer("face flags", isMember);
        archive.Buffer("face factor", factor);
    }

    private double DiagonalOf(int j) => (rho * metric.Diagonal[j]) + regularization.Terms[j].L2;

    private void Append(int j)
    {
        SquareView u = Upper;

        // The row after the factor's last is free to work in.
        double* column = u.Row(count);
        Gather(j, 0, column);
        Cholesky.SolveTransposed(u, count, column);
        double pivot = Math.Max(DiagonalOf(j) - Vectors.Dot(column, column, count), LeastPivot * DiagonalOf(j));
        for (int row = 0; row < count; row++)
        {
            u[row, count] = column[row];
        }

        u[count, count] = Math.Sqrt(pivot);
        members.Pointer[count++] = j;
        isMember.Pointer[j] = true;
    }

    [MethodImpl(Simd.Kernel)]
    private void Gather(int j, int firstPosition, double* target)
    {
        double* source = metric.Matrix.Row(j);
        int* member = members.Pointer;
        for (int position = firstPosition; position < count; position++)
        {
            target[position] = rho * source[member[position]];
        }
    }

    private void Refactor(ReadOnlySpan<double> x)
    {
        factor.Resize(SquareView.SizeOf(x.Length));
        members.Zero(x.Length);
        isMember.Resize(x.Length);
        count = 0;
        for (int j = 0; j < x.Length; j++)
        {
            if (isMember.Pointer[j] = !regularization.Terms[j].HasKinkAt(x[j]))
            {
                members.Pointer[count++] = j;
            }
        }

        // Rounding can leave a singular Hessian slightly indefinite; a ridge here only shortens Newton's steps.
        for (double ridge = 0; ridge < 1e6; ridge = Math.Max(100 * ridge, 1e-11))
        {
            Upper.Clear();
            for (int position = 0; position < count; position++)
            {
                Gather(members.Pointer[position], position, Upper.Row(position));
                Upper[position, position] = (1 + ridge) * DiagonalOf(members.Pointer[position]);
            }

            if (metric.Algebra.Factor(Upper.Leading(count)))
            {
                return;
            }
        }
    }
}
