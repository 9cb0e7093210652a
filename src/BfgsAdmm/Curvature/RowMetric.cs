using System.Runtime.CompilerServices;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Curvature;

/// <summary>
/// The inverse of Θ + AᵀA for a diagonal Θ and rows A that are few, by Woodbury's identity: it factors I + AΘ⁻¹Aᵀ,
/// whose order is that of the rows. Far more columns than rows leave most directions to a small penalty alone, which no
/// metric of the columns can tell from the others. It takes products of different agents' rows, so they must share a
/// process. Each class of a multinomial loss has its own.
/// </summary>
internal sealed unsafe class RowMetric(
    Arena arena, DenseAlgebra algebra, WorkerTeam team, SparseLinks links, int outputs)
{
    // The identity cancels to this share of a column's curvature, so Θ is taken to be no less.
    private const double LeastStiffness = 1e-9;

    private readonly Pooled<int> columnStarts = arena.New<int>(), rows = arena.New<int>();
    private readonly Pooled<double> values = arena.New<double>(), inverses = arena.New<double>();

    // By output: each row's place among those that count, or −1; the root of its curvature; and the factor.
    private readonly Pooled<int> places = arena.New<int>(), orders = arena.New<int>(outputs);
    private readonly Pooled<double> roots = arena.New<double>();
    private readonly Pooled<double>[] factors = [.. Enumerable.Range(0, outputs).Select(_ => arena.New<double>())];
    private int rowCount;

    private ColumnUnits Units => links.Units;

    /// <summary>Copies the working set's columns. The links must have been prepared.</summary>
    public void Index()
    {
        RowMatrix matrix = ColumnUnits.MatrixOf(links.Space, 0);
        rowCount = matrix.Blocks * matrix.BlockRows;
        columnStarts.Zero(Units.Columns + 2L);
        int* starts = columnStarts.Pointer;
        for (int place = 0; place < Units.Columns; place++)
        {
            starts[place + 2] = checked(starts[place + 1] + (int)Units.RowsAt(place));
        }

        rows.Resize(starts[Units.Columns + 1]);
        values.Resize(rows.Length);
        for (int block = 0; block < matrix.Blocks; block++)
        {
            using var entries = new BlockEntries(matrix, block);
            foreach (MatrixEntry entry in entries.Span)
            {
                int at = starts[Units.Places[entry.Column] + 1]++;
                (rows.Pointer[at], values.Pointer[at]) = ((block * matrix.BlockRows) + entry.Row, entry.Value);
            }
        }

        for (int place = 0; place < Units.Columns; place++)
        {
            rows.Span[starts[place]..starts[place + 1]].Sort(values.Span[starts[place]..starts[place + 1]]);
        }
    }

    /// <summary>
    /// Chooses the rows that curve anything beside Θ, given the Hessian's diagonal. Returns what <see cref="Factor"/>
    /// would cost, in visits to a sparse entry, and the bytes that it would take.
    /// </summary>
    [MethodImpl(Simd.Kernel)]
    public (double Work, double Bytes) Choose(
        HessianSite site, ReadOnlySpan<double> diagonal, ReadOnlySpan<double> stiffness)
    {
        inverses.Resize((long)outputs * Units.Columns);
        places.Resize((long)outputs * rowCount);
        roots.Resize(places.Length);
        using var weights = new Scratch(rowCount);
        (double work, double bytes) = (0, 0);
        for (int output = 0; output < outputs; output++)
        {
            Part part = PartOf(output);
            ReadOnlySpan<int> positions = Units.PositionsOf(output);
            ((IPredictingLoss)site.Space.Losses[0]).WriteCurvatures(site.Of(0).Record, output, part.Roots);
            weights.Span.Clear();
            for (int place = 0; place < positions.Length; place++)
            {
                int j = positions[place];
                part.Inverses[place] = j < 0 ? 0 : 1 / (stiffness[j] + (LeastStiffness * diagonal[j]));
                for (int at = columnStarts.Pointer[place]; at < columnStarts.Pointer[place + 1]; at++)
                {
                    weights.Pointer[rows.Pointer[at]] += part.Inverses[place] * values.Pointer[at] * values.Pointer[at];
                }
            }

            int order = 0;
            for (int row = 0; row < rowCount; row++)
            {
                double curvature = part.Roots[row] / links.Network.Total;
                (part.Places[row], part.Roots[row]) =
                    (curvature * weights.Pointer[row] > 1 ? order++ : -1, Math.Sqrt(curvature));
            }

            for (int place = 0; place < positions.Length; place++)
            {
                work += positions[place] < 0 ? 0 : Math.Pow((double)Units.RowsAt(place) * order / rowCount, 2) / 2;
            }

            orders.Pointer[output] = order;
            (work, bytes) =
                (work + CostModel.FactorWork(order), bytes + (sizeof(double) * (double)SquareView.SizeOf(order)));
        }

        return (work, bytes);
    }

    /// <summary>False if rounding error has spoiled it.</summary>
    public bool Factor()
    {
        bool isSound = true;
        for (int output = 0; output < outputs && isSound; output++)
        {
            factors[output].Zero(SquareView.SizeOf(orders.Pointer[output]));
            Part part = PartOf(output);
            AddColumns(part);
            isSound = part.Upper.Order == 0 || algebra.Factor(part.Upper, team);
        }

        return isSound;
    }

    /// <summary>Solves in place.</summary>
    [MethodImpl(Simd.Kernel)]
    public void Solve(Span<double> q)
    {
        using var scratch = new Scratch(2L * rowCount);
        double* byRow = scratch.Pointer, packed = byRow + rowCount, value = values.Pointer;
        int* starts = columnStarts.Pointer, row = rows.Pointer;
        for (int output = 0; output < outputs; output++)
        {
            Part part = PartOf(output);
            ReadOnlySpan<int> positions = Units.PositionsOf(output);
            scratch.Span[..rowCount].Clear();
            for (int place = 0; place < positions.Length; place++)
            {
                double solved = positions[place] < 0 ? 0 : part.Inverses[place] * q[positions[place]];
                for (int at = starts[place]; solved != 0 && at < starts[place + 1]; at++)
                {
                    byRow[row[at]] += solved * value[at];
                }
            }

            SolveRows(part, byRow, packed);
            for (int place = 0; place < positions.Length; place++)
            {
                if (positions[place] is int j and >= 0)
                {
                    double left = q[j];
                    for (int at = starts[place]; at < starts[place + 1]; at++)
                    {
                        left -= value[at] * byRow[row[at]];
                    }

                    q[j] = part.Inverses[place] * left;
                }
            }
        }
    }

    private void SolveRows(Part part, double* byRow, double* packed)
    {
        for (int row = 0; row < rowCount; row++)
        {
            if (part.Places[row] >= 0)
            {
                packed[part.Places[row]] = part.Roots[row] * byRow[row];
            }
        }

        Cholesky.Solve(part.Upper, part.Upper.Order, packed);
        for (int row = 0; row < rowCount; row++)
        {
            byRow[row] = part.Places[row] < 0 ? 0 : part.Roots[row] * packed[part.Places[row]];
        }
    }

    [MethodImpl(Simd.Kernel)]
    private void AddColumns(Part part)
    {
        using var scratch = new Scratch(2L * rowCount);
        double* weighed = scratch.Pointer;
        int* held = (int*)(weighed + rowCount);
        for (int place = 0; place < Units.Columns && !team.IsAbandoning; place++)
        {
            int count = 0;
            for (int at = columnStarts.Pointer[place]; part.Inverses[place] > 0 && at < columnStarts.Pointer[place + 1];
                at++)
            {
                int row = rows.Pointer[at];
                (held[count], weighed[count]) = (part.Places[row], part.Roots[row] * values.Pointer[at]);
                count += part.Places[row] >= 0 ? 1 : 0;
            }

            for (int a = 0; a < count; a++)
            {
                double* target = part.Upper.Row(held[a]);
                double multiple = part.Inverses[place] * weighed[a];
                for (int b = a; b < count; b++)
                {
                    target[held[b]] += multiple * weighed[b];
                }
            }
        }

        for (int i = 0; i < part.Upper.Order; i++)
        {
            part.Upper.Row(i)[i] += 1;
        }
    }

    private Part PartOf(int output) => new(
        inverses.Pointer + ((long)output * Units.Columns),
        places.Pointer + ((long)output * rowCount),
        roots.Pointer + ((long)output * rowCount),
        new SquareView(factors[output].Pointer, orders.Pointer[output]));

    private readonly struct Part(double* inverses, int* places, double* roots, SquareView upper)
    {
        public double* Inverses { get; } = inverses;

        public int* Places { get; } = places;

        public double* Roots { get; } = roots;

        public SquareView Upper { get; } = upper;
    }
}
