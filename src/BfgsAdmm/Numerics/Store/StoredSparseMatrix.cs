using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Passes over a <see cref="SparseStore"/>. After the intercept, its vectors have a place for each shifted column and
/// for each frequent one. Shifted columns are held a second time, as a shift that was applied to the products would
/// cancel their digits.
/// </summary>
internal sealed unsafe class StoredSparseMatrix : StoredMatrix
{
    private const int Height = MostBlockRows;

    // As many cache lines as a second-level cache holds with ease.
    private const int MostPrefetched = 2048;

    private readonly SparseStore store;

    // By block, column and row.
    private readonly Pooled<double> shifted;

    // If a selection has few columns: a bit for each stored index, which the cache can hold where a vector would miss.
    private readonly Pooled<ulong>? wanted;

    public StoredSparseMatrix(Arena arena, WorkerTeam team, RowView view, long copyBytes)
        : base(arena, team, view, Height, copyBytes)
    {
        (store, shifted) = ((SparseStore)view.Store, arena.New<double>((long)Blocks * Height * Shifted.Length));
        team.For(Shifted.Length > 0 ? Blocks : 0, CopyShifted);
    }

    private StoredSparseMatrix(Arena arena, StoredSparseMatrix whole)
        : base(arena, whole) => (store, shifted, wanted) = (whole.store, whole.shifted, arena.New<ulong>());

    private enum Pass
    {
        Multiply,
        Transpose,
        TransposeSquares,
    }

    public override double PassCost => (double)store.Entries * Rows / Math.Max(store.Count, 1);

    public override long InputLength => FirstSlot + (store.Frequent?.Count ?? 0);

    private (int Column, double Shift)[] Shifted => View.Scaling.Shifted;

    private nint FirstShifted => View.StoredFeatures + 1;

    private nint FirstSlot => FirstShifted + Shifted.Length;

    [MethodImpl(Simd.Kernel)]
    public override void Spread(double* x, double* input)
    {
        base.Spread(x, input);
        for (int i = 0; i < Shifted.Length; i++)
        {
            (input[FirstShifted + i], input[Shifted[i].Column]) = (input[Shifted[i].Column], 0);
        }

        double* bySlot = input + FirstSlot, byIndex = input - store.IndexBase;
        foreach (int index in FrequentIndices)
        {
            *bySlot++ = byIndex[index];
        }
    }

    [MethodImpl(Simd.Kernel)]
    public override void Collect(double* sums, double* result, bool squared)
    {
        double* bySlot = sums + FirstSlot, byIndex = sums - store.IndexBase;
        foreach (int index in FrequentIndices)
        {
            byIndex[index] += *bySlot++;
        }

        for (int i = 0; i < Shifted.Length; i++)
        {
            sums[Shifted[i].Column] = sums[FirstShifted + i];
        }

        base.Collect(sums, result, squared);
    }

    public override void Multiply(int block, double* x, double* products)
    {
        new Span<double>(products, Height).Clear();
        Run(block, Pass.Multiply, x, products);
        for (int i = 0; i < Shifted.Length; i++)
        {
            Vectors.AddScaled(products, x[FirstShifted + i], ShiftedColumn(block, i), Height);
        }
    }

    public override void AddTransposed(int block, double* factors, double* accumulator, bool squared)
    {
        Run(block, squared ? Pass.TransposeSquares : Pass.Transpose, accumulator, factors);
        for (int i = 0; i < Shifted.Length; i++)
        {
            double* column = ShiftedColumn(block, i);
            double sum = squared ? 0 : Vectors.Dot(column, factors, Height);
            for (int row = 0; squared && row < Height; row++)
            {
                sum += factors[row] * column[row] * column[row];
            }

            accumulator[FirstShifted + i] += sum;
        }
    }

    protected override StoredMatrix NewSelection(Arena arena) => new StoredSparseMatrix(arena, this);

    protected override void TakeColumns()
    {
        base.TakeColumns();
        bool filters = View.Features <= ushort.MaxValue && View.StoredFeatures > 2 * ushort.MaxValue;
        wanted?.Zero(filters ? (View.StoredFeatures / 64) + 2 : 0);
        for (int feature = 0; wanted?.Length > 0 && feature < View.Features; feature++)
        {
            int index = View.StoredColumn(feature) + store.IndexBase;
            wanted.Pointer[index / 64] |= 1UL << index;
        }
    }

    private ReadOnlySpan<int> FrequentIndices =>
        store.Frequent is FrequentColumns frequent ? new(frequent.Indices, frequent.Count) : default;

    private double* ShiftedColumn(int block, int i) =>
        shifted.Pointer + ((((long)block * Shifted.Length) + i) * Height);

    private void CopyShifted(int block)
    {
        using var reader = new RowReader(store);
        for (int row = 0; row < Height; row++)
        {
            int source = View.SourceOf((block * Height) + row);
            RowEntries entries = source < 0 ? RowEntries.Blank : reader.Read(source);
            for (int i = 0; source >= 0 && i < Shifted.Length; i++)
            {
                ShiftedColumn(block, i)[row] = entries.ValueOf(Shifted[i].Column) - Shifted[i].Shift;
            }
        }
    }

    // Takes the block's rows that are not blank, as many at a time as lie in one chunk.
    [MethodImpl(Simd.Kernel)]
    private void Run(int block, Pass pass, double* vector, double* byRow)
    {
        int* rows = stackalloc int[Height], places = stackalloc int[Height];
        double* numbers = stackalloc double[Height];
        int count = 0;
        for (int place = 0; place < Height; place++)
        {
            (rows[count], places[count]) = (View.SourceOf((block * Height) + place), place);
            count += rows[count] >= 0 ? 1 : 0;
        }

        ref double intercept = ref vector[View.StoredFeatures];
        for (int first = 0, end = 0, number = 0; first < count; first = end)
        {
            ref readonly SparseChunk chunk = ref store.ChunkOf(rows[first], ref number);
            double sum = 0;
            for (; end < count && (uint)(rows[end] - chunk.FirstRow) < (uint)chunk.Count; end++)
            {
                rows[end] -= chunk.FirstRow;
                double value = chunk.RowValues == null ? 1 : chunk.RowValues[rows[end]], factor = byRow[places[end]];
                numbers[end] = factor * value * (pass == Pass.TransposeSquares ? value : 1);
                sum += factor;
            }

            RunStrands(chunk, new Visiting(pass, rows + first, numbers + first, end - first), vector);
            for (int i = first; pass == Pass.Multiply && i < end; i++)
            {
                byRow[places[i]] = (numbers[i] * (chunk.RowValues == null ? 1 : chunk.RowValues[rows[i]])) + intercept;
            }

            if (pass != Pass.Multiply)
            {
                intercept += sum;
            }
        }
    }

    private void RunStrands(in SparseChunk chunk, Visiting visiting, double* vector)
    {
        // A few rare columns a row miss the cache between branches that cannot be predicted, and so one at a time.
        bool filters = wanted?.Length > 0;
        foreach (ref readonly Strand strand in chunk.Strands[..(filters ? 0 : chunk.StrandCount)])
        {
            (long first, long end) =
                (strand.StartOf(*visiting.Rows), strand.StartOf(visiting.Rows[visiting.Count - 1] + 1));
            for (long at = first; Sse.IsSupported && strand.IndexBytes == sizeof(int) && end - first <= MostPrefetched
                && at < end; at++)
            {
                Sse.Prefetch1(vector + ((int*)strand.Indices)[at] - store.IndexBase);
            }
        }

        foreach (ref readonly Strand strand in chunk.Strands[..chunk.StrandCount])
        {
            visiting.Vector =
                vector + (chunk.IsRenumbered && strand.IndexBytes == sizeof(ushort) ? FirstSlot : -store.IndexBase);
            if (filters && strand.IndexBytes == sizeof(int))
            {
                var filtering = new Filtering(visiting, wanted!.Pointer);
                strand.Apply(ref filtering);
            }
            else
            {
                strand.Apply(ref visiting);
            }
        }
    }

    private readonly struct Filtering(Visiting visit, ulong* wanted) : IStrandKernel
    {
        [MethodImpl(Simd.Kernel | MethodImplOptions.NoInlining)]
        public void Run<TIndex, TValue>(in Strand strand, TIndex* indices, TValue* values)
            where TIndex : unmanaged
            where TValue : unmanaged
        {
            ulong* bits = wanted;
            for (int i = 0; i < visit.Count; i++)
            {
                for (long at = strand.StartOf(visit.Rows[i]), end = strand.StartOf(visit.Rows[i] + 1); at < end; at++)
                {
                    nint index = Stored.Index(indices + at);
                    if ((bits[index >> 6] >> (int)index & 1) == 0)
                    {
                        continue;
                    }

                    double value = Stored.Value(values + at);
                    if (visit.Pass == Pass.Multiply)
                    {
                        visit.Numbers[i] += value * visit.Vector[index];
                    }
                    else
                    {
                        visit.Vector[index] += visit.Numbers[i] * value * (visit.Pass == Pass.Transpose ? 1 : value);
                    }
                }
            }
        }
    }

    private struct Visiting(Pass pass, int* rows, double* numbers, int count) : IStrandKernel
    {
        public double* Vector;

        public readonly int* Rows => rows;

        public readonly int Count => count;

        public readonly Pass Pass => pass;

        public readonly double* Numbers => numbers;

        [MethodImpl(Simd.Kernel | MethodImplOptions.NoInlining)]
        public readonly void Run<TIndex, TValue>(in Strand strand, TIndex* indices, TValue* values)
            where TIndex : unmanaged
            where TValue : unmanaged
        {
            double* vector = Vector, number = numbers;
            int* row = rows, end = rows + count;
            for (; pass == Pass.Multiply && row < end; row++, number++)
            {
                long start = strand.StartOf(*row);
                *number += SparseRow.Dot(indices + start, indices + strand.StartOf(*row + 1), values + start, vector);
            }

            for (; pass == Pass.Transpose && row < end; row++, number++)
            {
                long start = strand.StartOf(*row);
                SparseRow.Add(indices + start, indices + strand.StartOf(*row + 1), values + start, *number, vector);
            }

            for (; row < end; row++, number++)
            {
                long start = strand.StartOf(*row);
                SparseRow.AddSquares(
                    indices + start, indices + strand.StartOf(*row + 1), values + start, *number, vector);
            }
        }
    }
}
