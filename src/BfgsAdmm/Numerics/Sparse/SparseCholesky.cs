using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>The entries below the diagonal of a symmetric matrix, by columns. Its diagonal is 1.</summary>
internal readonly unsafe struct SparseLower(int order, int* starts, int* rows, double* values)
{
    public int Order { get; } = order;

    public int* Starts { get; } = starts;

    public int* Rows { get; } = rows;

    public double* Values { get; } = values;
}

/// <summary>
/// LLᵀ for a sparse semidefinite matrix, in the order given. An exact factor goes on as a dense one once its columns
/// have filled. An incomplete one is Kaporin's: small entries take part in the updates, though not with each other,
/// and the least go to the diagonal, so that no pivot can turn negative.
/// </summary>
internal sealed unsafe class SparseCholesky(Arena arena)
{
    /// <summary>The most that an entry of the matrix takes, with its share of the factor.</summary>
    public const int BytesPerEntry = (1 + MostFill) * (sizeof(int) + sizeof(double));

    // A smaller pivot may be rounding error. It is raised to 1, so that solves amplify no flat direction.
    private const double LeastPivot = 1e-10;

    // An incomplete factor keeps entries above the first share of their pivots, and heeds those above the second.
    private const double KeptShare = 0.05, HeededShare = KeptShare / 10;

    // The factor may have this many times the matrix's entries.
    private const int MostFill = 8;

    // Vector instructions do about this many updates of a dense factor for one of a sparse factor.
    private const double DenseGain = 4;

    private readonly Pooled<int> bounds = arena.New<int>(), rows = arena.New<int>();
    private readonly Pooled<double> values = arena.New<double>(), pivots = arena.New<double>();
    private readonly Pooled<double> square = arena.New<double>();
    private int order, sparseOrder;

    private SquareView Tail => new(square.Pointer, order - sparseOrder);

    // A column's kept entries run from its start to its middle, and the heeded ones on to the next start.
    private int* Starts => bounds.Pointer;

    private int* Middles => bounds.Pointer + order + 1;

    /// <summary>
    /// False if that takes more than so many updates, or too much room; the factor is then the identity. The work of
    /// an exact factor does not depend on the values.
    /// </summary>
    public bool Factor(SparseLower matrix, bool exact, double mostWork)
    {
        (order, sparseOrder) = (matrix.Order, matrix.Order);
        rows.Resize(Math.Min(MostFill * ((long)matrix.Starts[order] + order), int.MaxValue));
        values.Resize(rows.Length);
        bounds.Resize((2L * order) + 1);
        pivots.Resize(order);
        pivots.Span.Fill(1);
        using var scratch = new Scratch(5L * order);
        var elimination = new Elimination(this, scratch.Pointer);
        bool finished = elimination.Run(matrix, exact, mostWork);
        (order, sparseOrder) = finished ? (order, sparseOrder) : (0, 0);
        return finished;
    }

    [MethodImpl(Simd.Kernel)]
    public void Solve(double* x)
    {
        int* row = rows.Pointer, starts = Starts, middles = Middles;
        double* value = values.Pointer, pivot = pivots.Pointer;
        for (int j = 0; j < sparseOrder; j++)
        {
            double solved = x[j] /= pivot[j];
            for (int at = starts[j], end = middles[j]; at < end; at++)
            {
                x[row[at]] -= solved * value[at];
            }
        }

        Cholesky.Solve(Tail, order - sparseOrder, x + sparseOrder);
        for (int j = sparseOrder - 1; j >= 0; j--)
        {
            double sum = x[j];
            for (int at = starts[j], end = middles[j]; at < end; at++)
            {
                sum -= value[at] * x[row[at]];
            }

            x[j] = sum / pivot[j];
        }
    }

    private static double Pinned(double pivot, int terms = 1) => pivot > LeastPivot * Math.Sqrt(terms) ? pivot : 1;

    [MethodImpl(Simd.Kernel)]
    private void FactorTail(SparseLower matrix)
    {
        square.Zero(SquareView.SizeOf(order - sparseOrder));
        SquareView tail = Tail;
        for (int j = 0; j < order; j++)
        {
            for (int at = matrix.Starts[j]; j >= sparseOrder && at < matrix.Starts[j + 1]; at++)
            {
                tail[j - sparseOrder, matrix.Rows[at] - sparseOrder] = matrix.Values[at];
            }
        }

        for (int j = 0; j < sparseOrder; j++)
        {
            for (int end = Middles[j], at = end - 1; at >= Starts[j] && rows.Pointer[at] >= sparseOrder; at--)
            {
                double* target = tail.Row(rows.Pointer[at] - sparseOrder) - sparseOrder;
                for (int later = at + 1; later < end; later++)
                {
                    target[rows.Pointer[later]] -= values.Pointer[at] * values.Pointer[later];
                }
            }
        }

        for (int i = 0; i < tail.Order; i++)
        {
            double* row = tail.Row(i) + i;
            var own = new Span<double>(row, tail.Order - i);
            row[0] = pivots.Pointer[sparseOrder + i];
            for (int above = 0; above < i; above++)
            {
                Vectors.AddScaled(row, -tail[above, i], tail.Row(above) + i, own.Length);
            }

            // Every column before it has added to this pivot's error.
            row[0] = Pinned(row[0], sparseOrder + i + 1);
            Vectors.Combine(own, 1 / Math.Sqrt(row[0]), own, 0, own);
        }
    }

    // Finished columns wait in the list of the row that their next entry lies in.
    private readonly struct Waiting(int* firsts, int* nexts, int* places)
    {
        public int* Firsts { get; } = firsts;

        public int* Nexts { get; } = nexts;

        /// <summary>Where each column's next entry is.</summary>
        public int* Places { get; } = places;

        public void Enlist(int column, int end, int* rows)
        {
            if (Places[column] < end)
            {
                (Nexts[column], Firsts[rows[Places[column]]]) = (Firsts[rows[Places[column]]], column);
            }
        }
    }

    // Left-looking. Until a column's turn, its pivot holds what is left of its diagonal entry.
    private struct Elimination
    {
        private readonly SparseCholesky factor;
        private readonly double* sums, values, pivots;
        private readonly int* rows, seenIn, found;
        private readonly Waiting kept, heeded;
        private int count;
        private long work;

        public Elimination(SparseCholesky factor, double* room)
        {
            long n = factor.order;
            this.factor = factor;
            sums = room;
            values = factor.values.Pointer;
            pivots = factor.pivots.Pointer;
            rows = factor.rows.Pointer;
            seenIn = (int*)(room + n);
            found = seenIn + (3 * n);
            kept = new Waiting(seenIn + n, found + n, found + (2 * n));
            heeded = new Waiting(seenIn + (2 * n), found + (3 * n), found + (4 * n));
            new Span<int>(seenIn, 3 * factor.order).Fill(-1);
        }

        public bool Run(SparseLower matrix, bool exact, double mostWork)
        {
            factor.Starts[0] = 0;
            for (int j = 0; j < matrix.Order; j++)
            {
                Assemble(matrix, j);
                if (work > mostWork || factor.Starts[j] + (long)count > factor.rows.Length)
                {
                    return false;
                }

                Store(j, exact);
                double left = matrix.Order - j - 1;
                if (exact && DenseGain * count >= left && work + (left * left * left / (6 * DenseGain)) <= mostWork)
                {
                    factor.sparseOrder = j + 1;
                    factor.FactorTail(matrix);
                    break;
                }
            }

            return true;
        }

        [MethodImpl(Simd.Kernel)]
        private void Assemble(SparseLower matrix, int j)
        {
            int* starts = factor.Starts, middles = factor.Middles;
            count = 0;
            Add(j, 1, matrix.Rows, matrix.Values, matrix.Starts[j], matrix.Starts[j + 1]);
            for (int column = kept.Firsts[j], next; column >= 0; column = next)
            {
                (next, double entry) = (kept.Nexts[column], values[kept.Places[column]++]);
                Add(j, -entry, rows, values, kept.Places[column], middles[column]);
                Add(j, -entry, rows, values, heeded.Places[column], starts[column + 1]);
                kept.Enlist(column, middles[column], rows);
            }

            for (int column = heeded.Firsts[j], next; column >= 0; column = next)
            {
                (next, double entry) = (heeded.Nexts[column], values[heeded.Places[column]++]);
                Add(j, -entry, rows, values, kept.Places[column], middles[column]);
                heeded.Enlist(column, starts[column + 1], rows);
            }
        }

        [MethodImpl(Simd.Inline)]
        private void Add(int j, double multiple, int* from, double* entries, int first, int end)
        {
            work += end - first;
            for (int at = first; at < end; at++)
            {
                int row = from[at];
                if (seenIn[row] != j)
                {
                    (seenIn[row], sums[row], found[count++]) = (j, 0, row);
                }

                sums[row] += multiple * entries[at];
            }
        }

        [MethodImpl(Simd.Kernel)]
        private void Store(int j, bool exact)
        {
            double before = Pinned(pivots[j]), pivot = exact ? before : DropLeast(before);
            new Span<int>(found, count).Sort();
            double root = pivots[j] = Math.Sqrt(pivot);
            int next = kept.Places[j] = factor.Starts[j], small = 0;
            for (int i = 0; i < count; i++)
            {
                int row = found[i];
                if (exact || sums[row] * sums[row] > KeptShare * KeptShare * before * pivots[row])
                {
                    (rows[next], values[next]) = (row, sums[row] / root);
                    pivots[row] -= values[next] * values[next++];
                }
                else
                {
                    found[small++] = row;
                }
            }

            heeded.Places[j] = factor.Middles[j] = next;
            for (int i = 0; i < small; i++)
            {
                (rows[next], values[next++]) = (found[i], sums[found[i]] / root);
            }

            factor.Starts[j + 1] = next;
            kept.Enlist(j, factor.Middles[j], rows);
            heeded.Enlist(j, next, rows);
        }

        // Each goes to both its diagonal entries, in proportion to them. Returns the pivot with those additions.
        private double DropLeast(double pivot)
        {
            (double raised, int left) = (pivot, 0);
            for (int i = 0; i < count; i++)
            {
                int row = found[i];
                double other = Math.Max(pivots[row], LeastPivot),
                    share = Math.Abs(sums[row]) / Math.Sqrt(pivot * other);
                if (share > HeededShare)
                {
                    found[left++] = row;
                }
                else
                {
                    (raised, pivots[row]) = (raised + (share * pivot), pivots[row] + (share * other));
                }
            }

            count = left;
            return raised;
        }
    }
}
