using System.Runtime.CompilerServices;
using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>
/// The Cholesky factor of ρM plus a built-in penalty's Hessian, on the face: the coordinates that are not at a kink.
/// When few of those change it is updated, in O(d²) each, and not computed again.
/// </summary>
internal sealed unsafe class FaceFactor(Arena arena, DenseMetric metric)
{
    // What an appended column's pivot is raised to, where rounding has eaten it.
    private const double LeastPivot = 1e-13;

    // An update runs at memory speed, so this share of the columns costs as much as a factorisation.
    private const double MostUpdatedShare = 1.0 / 12;

    private readonly Pooled<double> factor = arena.New<double>();
    private readonly Pooled<int> members = arena.New<int>();

    // Each coordinate's place among the members, or −1.
    private readonly Pooled<int> places = arena.New<int>();
    private Regularization? penalty;
    private int version = -1;
    private double rho;
    private int count;

    public ReadOnlySpan<int> Members => new(members.Pointer, count);

    private SquareView Upper => new(factor.Pointer, metric.Order);

    /// <summary>Takes the face that x lies on.</summary>
    [MethodImpl(Simd.Kernel)]
    public void Match(Regularization newPenalty, ReadOnlySpan<double> x, double newRho)
    {
        PenaltyTerms terms = newPenalty.Terms;
        bool stale = version != metric.Version || rho != newRho || newPenalty.Groups > 0;
        (penalty, version, rho) = (newPenalty, metric.Version, newRho);
        int joining = 0, leaving = 0;
        for (int j = 0; !stale && j < x.Length; j++)
        {
            joining += places.Pointer[j] < 0 && !terms[j].HasKinkAt(x[j]) ? 1 : 0;
            leaving += places.Pointer[j] >= 0 && terms[j].HasKinkAt(x[j]) ? 1 : 0;
        }

        if (stale || joining + leaving > 2 + (MostUpdatedShare * count) || (joining > 0 && metric.Root.IsFound))
        {
            Refactor(x);
            return;
        }

        for (int position = count - 1; leaving > 0 && position >= 0; position--)
        {
            if (terms[members.Pointer[position]].HasKinkAt(x[members.Pointer[position]]))
            {
                Remove(position);
            }
        }

        for (int j = 0; joining > 0 && j < x.Length; j++)
        {
            if (places.Pointer[j] < 0 && !terms[j].HasKinkAt(x[j]))
            {
                Append(j);
            }
        }
    }

    /// <summary>Gives the pool the factor of a matrix that is about to be replaced, which needs such room.</summary>
    public void Release()
    {
        (version, count) = (-1, 0);
        factor.Dispose();
    }

    /// <summary>Saves or restores the factor, whose last bits depend on the updates that it has had.</summary>
    public void Persist(StateArchive archive)
    {
        version = archive.Value("face is current", version == metric.Version) ? metric.Version : -1;
        (rho, count) = (archive.Value("face rho", rho), archive.Value("face size", count));
        archive.Buffer("face factor", factor);
        archive.Buffer("face members", members);
        archive.Buffer("face places", places);
    }

    /// <summary>Solves in place for a vector in the order of <see cref="Members"/>.</summary>
    public void Solve(double* x) => Cholesky.Solve(Upper, count, x);

    /// <inheritdoc cref="Conditioning.LeastEigenvalue(SquareView, ReadOnlySpan{double})"/>
    public double LeastEigenvalue()
    {
        using var diagonal = new Scratch(count);
        for (int position = 0; position < count; position++)
        {
            diagonal.Span[position] = rho * metric.Diagonal[Members[position]];
        }

        return Conditioning.LeastEigenvalue(Upper, diagonal.Span);
    }

    // Dropping a column leaves a subdiagonal, which Givens rotations clear.
    [MethodImpl(Simd.Kernel)]
    public void Remove(int position)
    {
        SquareView u = Upper;
        places.Pointer[members.Pointer[position]] = -1;
        count--;
        for (int later = position; later < count; later++)
        {
            places.Pointer[members.Pointer[later] = members.Pointer[later + 1]] = later;
        }

        for (int row = 0; row <= count; row++)
        {
            int from = Math.Max(position + 1, row);
            new Span<double>(u.Row(row) + from, count + 1 - from)
                .CopyTo(new Span<double>(u.Row(row) + from - 1, count + 1 - from));
        }

        for (int row = position; row < count; row++)
        {
            Vectors.Rotate(u.Row(row) + row, u.Row(row + 1) + row, count - row);
        }
    }

    private double DiagonalOf(int j) => (rho * metric.Diagonal[j]) + penalty!.Terms[j].L2;

    private void Append(int j)
    {
        SquareView u = Upper;

        // The row after the factor's last is free to work in.
        double* column = u.Row(count);
        Gather(metric.Matrix.Row(j), rho, 0, column);
        Cholesky.SolveTransposed(u, count, column);
        double pivot = Math.Max(DiagonalOf(j) - Vectors.Dot(column, column, count), LeastPivot * DiagonalOf(j));
        for (int row = 0; row < count; row++)
        {
            u[row, count] = column[row];
        }

        u[count, count] = Math.Sqrt(pivot);
        (members.Pointer[count], places.Pointer[j]) = (j, count++);
    }

    [MethodImpl(Simd.Kernel)]
    private void Gather(double* source, double scale, int firstPosition, double* target)
    {
        int* member = members.Pointer;
        for (int position = firstPosition; position < count; position++)
        {
            target[position] = scale * source[member[position]];
        }
    }

    private void Refactor(ReadOnlySpan<double> x)
    {
        factor.Resize(SquareView.SizeOf(x.Length));
        members.Resize(x.Length);
        places.Zero(x.Length);
        for (int group = 0; group < penalty!.Groups; group++)
        {
            GroupTerm term = penalty.Group(group);
            foreach (int j in term.Norm(x) > 0 ? default : term.Members)
            {
                places.Pointer[j] = -1;
            }
        }

        count = 0;
        for (int i = 0; i < x.Length; i++)
        {
            int j = metric.Root.IsFound ? metric.Root.Order[i] : i;
            members.Pointer[count] = j;
            places.Pointer[j] = places.Pointer[j] < 0 || penalty.Terms[j].HasKinkAt(x[j]) ? -1 : count++;
        }

        if (metric.Root.IsFound)
        {
            FactorRoot(x);
        }
        else
        {
            FactorMatrix(x);
        }
    }

    private void FactorMatrix(ReadOnlySpan<double> x)
    {
        SquareView u = Upper.Leading(count);

        // Rounding can leave a singular Hessian slightly indefinite; a ridge here only shortens Newton's steps.
        for (double ridge = 0; ridge < 1e6; ridge = Math.Max(100 * ridge, 1e-11))
        {
            u.Clear();
            for (int position = 0; position < count; position++)
            {
                Gather(metric.Matrix.Row(members.Pointer[position]), rho, position, u.Row(position));
                u[position, position] = DiagonalOf(members.Pointer[position]);
            }

            for (int group = 0; group < penalty!.Groups; group++)
            {
                AddGroup(penalty.Group(group), x, null);
            }

            u.ScaleDiagonal(1 + ridge);
            if (metric.Algebra.Factor(u, metric.Team))
            {
                return;
            }
        }
    }

    // Rotates in the rows of a root of each term, which keeps the digits that adding the terms themselves would lose.
    private void FactorRoot(ReadOnlySpan<double> x)
    {
        AccurateRoot root = metric.Root;
        using var scratch = new Scratch(count);
        Span<double> row = scratch.Span;
        Upper.Leading(count).Clear();
        for (int i = 0; i < root.Independent.Length; i++)
        {
            row.Clear();
            for (int column = i; column < x.Length; column++)
            {
                if (places.Pointer[root.Order[column]] is int place and >= 0)
                {
                    row[place] = Math.Sqrt(rho) * root.Upper[i, column];
                }
            }

            RotateIn(scratch.Pointer);
        }

        for (int position = 0; position < count; position++)
        {
            row.Clear();
            row[position] = Math.Sqrt((rho * metric.Damping[Members[position]]) + penalty!.Terms[Members[position]].L2);
            RotateIn(scratch.Pointer);
        }

        for (int group = 0; group < penalty!.Groups; group++)
        {
            AddGroup(penalty.Group(group), x, scratch.Pointer);
        }
    }

    // A group's Hessian is w/‖x‖ times a projection, which is its own root. Given room for a row, that is rotated in.
    private void AddGroup(GroupTerm term, ReadOnlySpan<double> x, double* row)
    {
        double norm = term.Norm(x), stiffness = row == null ? term.Weight / norm : Math.Sqrt(term.Weight / norm);
        foreach (int i in term.Members)
        {
            if (places.Pointer[i] < 0)
            {
                continue;
            }

            new Span<double>(row, row == null ? 0 : count).Clear();
            double* target = row == null ? Upper.Row(places.Pointer[i]) : row;
            foreach (int j in term.Members)
            {
                if (places.Pointer[j] >= 0)
                {
                    target[places.Pointer[j]] += stiffness * ((i == j ? 1 : 0) - (x[i] / norm * (x[j] / norm)));
                }
            }

            if (row != null)
            {
                RotateIn(row);
            }
        }
    }

    private void RotateIn(double* row)
    {
        for (int position = 0; position < count; position++)
        {
            if (row[position] != 0)
            {
                Vectors.Rotate(Upper.Row(position) + position, row + position, count - position);
            }
        }
    }
}
