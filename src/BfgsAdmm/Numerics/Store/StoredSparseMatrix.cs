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
            int source = View.SourceOf((block * Height) + place);
            (rows[count], places[count]) = (source, place);
            count += source >= 0 ? 1 : 0;
        }

        ref double intercept = ref vector[View.StoredFeatures];
        for (int first = 0, end, number = 0; first < count; first = end)
        {
            ref readonly SparseChunk chunk = ref store.ChunkOf(rows[first], ref number);
            end = first + Localise(chunk, rows + first, count - first);
            var visiting = new Visiting(pass, rows + first, numbers + first, end - first);
            if (pass == Pass.Multiply)
            {
                new Span<double>(visiting.Numbers, visiting.Count).Clear();
                RunStrands(chunk, visiting, vector);
                visiting.WriteProducts(chunk.RowValues, intercept, places + first, byRow);
            }
            else
            {
                intercept += visiting.ReadFactors(chunk.RowValues, places + first, byRow);
                RunStrands(chunk, visiting, vector);
            }
        }
    }

    // Numbers the leading rows that lie in a chunk from its start, and returns how many they are.
    [MethodImpl(Simd.Loop)]
    private static int Localise(in SparseChunk chunk, int* rows, int count)
    {
        (int first, uint size, nint done) = (chunk.FirstRow, (uint)chunk.Count, 0);
        for (; done < count && (uint)(rows[done] - first) < size; done++)
        {
            rows[done] -= first;
        }

        return (int)done;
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
        [MethodImpl(Simd.Loop)]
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

        /// <summary>Takes the rows' factors from their places in a block, and returns their sum.</summary>
        [MethodImpl(Simd.Loop)]
        public readonly double ReadFactors(double* rowValues, int* places, double* byRow)
        {
            double* number = numbers;
            double sum = 0;
            for (nint i = 0, end = count; i < end; i++)
            {
                sum += number[i] = byRow[places[i]];
            }

            for (nint i = 0; rowValues != null && i < count; i++)
            {
                double value = rowValues[rows[i]];
                number[i] = number[i] * value * (pass == Pass.TransposeSquares ? value : 1);
            }

            return sum;
        }

        [MethodImpl(Simd.Loop)]
        public readonly void WriteProducts(double* rowValues, double intercept, int* places, double* byRow)
        {
            double* number = numbers;
            for (nint i = 0, end = count; i < end; i++)
            {
                byRow[places[i]] = (rowValues == null ? number[i] : number[i] * rowValues[rows[i]]) + intercept;
            }
        }

        [MethodImpl(Simd.Loop)]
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
