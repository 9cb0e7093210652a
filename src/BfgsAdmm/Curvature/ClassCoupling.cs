using System.Runtime.CompilerServices;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>
/// One exact factor for all classes of a <see cref="SparseMetric"/>. Where rows leave some classes no chance, the
/// others can move together at hardly any cost, which a factor for each class takes to be steep.
/// </summary>
internal sealed unsafe class ClassCoupling(Arena arena, SparseLinks links, int classes)
{
    // Coordinates are numbered by place, and then by class.
    private readonly Pooled<int> firstAt = arena.New<int>(), classOf = arena.New<int>();
    private readonly SparseCholesky factor = new(arena);
    private long entries;

    /// <summary>Whether the last <see cref="Factor"/> succeeded.</summary>
    public bool IsFactored { get; set; }

    private ColumnUnits Units => links.Units;

    private LinkedRows Rows => links.Rows;

    private int Order => firstAt.Span[^1];

    /// <summary>
    /// Numbers the working set, whose links must be exact. Returns the least that a factor would take, in updates and
    /// in bytes.
    /// </summary>
    public (double Work, double Bytes) Measure()
    {
        firstAt.Resize(Units.Columns + 1L);
        classOf.Resize((long)Units.Columns * classes);
        for (int place = 0, next = firstAt.Pointer[0] = 0; place < Units.Columns; firstAt.Pointer[++place] = next)
        {
            for (int label = 0; label < classes; label++)
            {
                classOf.Pointer[next] = label;
                next += Units.PositionsOf(label)[place] < 0 ? 0 : 1;
            }
        }

        (double work, entries) = (0, 0);
        for (int place = 0; place < Units.Columns; place++)
        {
            long end = firstAt.Pointer[Units.EndOf(place)];
            foreach (int partner in Rows.PartnersOf(place))
            {
                end += firstAt.Pointer[partner + 1] - firstAt.Pointer[partner];
            }

            for (int own = firstAt.Pointer[place]; own < firstAt.Pointer[place + 1]; own++)
            {
                (work, entries) = (work + (Math.Pow(end - own, 2) / 2), entries + end - own - 1);
            }
        }

        return (work, (SparseCholesky.BytesPerEntry * (double)entries) + (sizeof(double) * classes * links.Entries));
    }

    /// <summary>Sums the matrix over all processes and factors it, unless that takes over so many updates.</summary>
    /// <param name="tied">By entry of the rows and class: the normalised entry, times the root of the odds.</param>
    /// <param name="within">By class and pair: this process's products of the normalised entries.</param>
    /// <param name="error">How far rounding error may have moved an eigenvalue. The factor is damped by that.</param>
    /// <param name="mostWork">The limit.</param>
    public void Factor(double* tied, double* within, double error, double mostWork)
    {
        using var values = new Scratch(entries);
        using var pattern = new Scratch((entries + Order + 2) / 2);
        int* starts = (int*)pattern.Pointer;
        var matrix = new SparseLower(Order, starts, starts + Order + 1, values.Pointer);
        Fill(matrix, tied, within);
        links.Network.Sum(values.Span);
        Vectors.Combine(values.Span, 1 / (1 + error), values.Span, 0, values.Span);
        IsFactored = factor.Factor(matrix, exact: true, mostWork);
    }

    /// <summary>Solves in place, for a vector that is laid out by class and place.</summary>
    [MethodImpl(Simd.Kernel)]
    public void Solve(double* x)
    {
        using var packed = new Scratch(Order);
        long columns = Units.Columns;
        for (int place = 0, own = 0; place < columns; place++)
        {
            for (; own < firstAt.Pointer[place + 1]; own++)
            {
                packed.Pointer[own] = x[(classOf.Pointer[own] * columns) + place];
            }
        }

        factor.Solve(packed.Pointer);
        for (int place = 0, own = 0; place < columns; place++)
        {
            for (; own < firstAt.Pointer[place + 1]; own++)
            {
                x[(classOf.Pointer[own] * columns) + place] = packed.Pointer[own];
            }
        }
    }

    [MethodImpl(Simd.Kernel)]
    private void Fill(SparseLower matrix, double* tied, double* within)
    {
        using var scratch = new Scratch(Order);
        scratch.Span.Clear();
        double* sums = scratch.Pointer;
        int* first = firstAt.Pointer, label = classOf.Pointer;
        int next = matrix.Starts[0] = 0;
        for (int place = 0, pair = 0; place < Units.Columns; pair += Rows.PartnersOf(place++).Length)
        {
            for (int own = first[place]; own < first[place + 1]; matrix.Starts[++own] = next)
            {
                SubtractProducts(place, label[own], tied, sums);

                // A unit's root has taken out what couples its columns within a class.
                Append(own + 1, first[Units.EndOf(place)], label[own], 0);
                new Span<double>(sums + first[place], own + 1 - first[place]).Clear();
                double* products = within + ((long)label[own] * Rows.Pairs) + pair;
                foreach (int partner in Rows.PartnersOf(place))
                {
                    Append(first[partner], first[partner + 1], label[own], *products++);
                }
            }
        }

        void Append(int from, int end, int ownLabel, double withinClass)
        {
            for (int other = from; other < end; other++, next++)
            {
                (matrix.Rows[next], matrix.Values[next], sums[other]) =
                    (other, label[other] == ownLabel ? withinClass : sums[other], 0);
            }
        }
    }

    [MethodImpl(Simd.Kernel)]
    private void SubtractProducts(int place, int ownLabel, double* tied, double* sums)
    {
        int* first = firstAt.Pointer, label = classOf.Pointer, places = Rows.Places;
        foreach ((int entry, int end) in Rows.EntriesOf(place))
        {
            double value = tied[((long)entry * classes) + ownLabel];
            for (long at = entry; value != 0 && at < end; at++)
            {
                for (int other = first[places[at]], last = first[places[at] + 1]; other < last; other++)
                {
                    sums[other] -= value * tied[(at * classes) + label[other]];
                }
            }
        }
    }
}
