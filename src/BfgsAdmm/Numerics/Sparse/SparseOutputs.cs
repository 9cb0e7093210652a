using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// The products of sparse rows for <see cref="ManyOutputs"/>, at one vector width. Rows' own values are left to the
/// caller.
/// </summary>
internal unsafe interface ISparseOutputs
{
    static ISparseOutputs Widest { get; } =
        Simd.IsWide ? new SparseOutputs<Wide>()
        : Simd.IsPortable ? new SparseOutputs<Portable>()
        : new SparseOutputs<Scalar>();

    /// <summary>Adds to each row's run of products.</summary>
    void Multiply(SparseBlock block, double* x, nint width, double* products);

    /// <summary>Adds to each column's run of sums.</summary>
    void AddTransposed(SparseBlock block, double* factors, nint width, double* sums, bool squared);

    /// <summary>Writes each row's run of products, for a block's rows written out.</summary>
    void Multiply(RowEntries* rows, double* x, nint width, double* products);

    /// <summary>Adds to each column's run of sums, for the same.</summary>
    void AddTransposed(RowEntries* rows, double* factors, nint width, double* sums, bool squared);

    /// <summary>For entries that are pairs of indices: adds value·source(one index) to target(the other).</summary>
    void AddPairs(
        ushort* targetIndex, ushort* sourceIndex, double* value, nint count, double* source, nint width, double* target,
        bool squared);
}

internal sealed unsafe class SparseOutputs<TV> : ISparseOutputs
    where TV : struct, ISimd<TV>
{
    [MethodImpl(Simd.Kernel)]
    public void Multiply(SparseBlock block, double* x, nint width, double* products)
    {
        for (nint place = 0; place < RowMatrix.MostBlockRows; place++)
        {
            long start = block.Starts[place];
            double* value = block.Values == null ? null : block.Values + start;
            ManyOutputs.Gather<TV, ushort>(
                products + (block.Rows[place] * width), x, width, block.Indices + start, value,
                (nint)(block.Starts[place + 1] - start));
        }
    }

    [MethodImpl(Simd.Kernel)]
    public void AddTransposed(SparseBlock block, double* factors, nint width, double* sums, bool squared)
    {
        double* value = block.Values;
        for (nint place = 0; place < RowMatrix.MostBlockRows; place++)
        {
            double* run = factors + (block.Rows[place] * width);
            for (long at = block.Starts[place], end = block.Starts[place + 1]; at < end; at++)
            {
                ManyOutputs.AddRun<TV>(
                    sums + (block.Indices[at] * width), value == null ? 1 : squared ? value[at] * value[at] : value[at],
                    run, width);
            }
        }
    }

    [MethodImpl(Simd.Kernel)]
    public void Multiply(RowEntries* rows, double* x, nint width, double* products)
    {
        new Span<double>(products, RowMatrix.MostBlockRows * (int)width).Clear();
        for (RowEntries* end = rows + RowMatrix.MostBlockRows; rows < end; rows++, products += width)
        {
            ManyOutputs.Gather<TV, int>(products, x, width, rows->Columns, rows->Values, rows->Length);
        }
    }

    [MethodImpl(Simd.Kernel)]
    public void AddTransposed(RowEntries* rows, double* factors, nint width, double* sums, bool squared)
    {
        for (RowEntries* end = rows + RowMatrix.MostBlockRows; rows < end; rows++, factors += width)
        {
            RowEntries row = *rows;
            for (nint at = 0; at < row.Length; at++)
            {
                double value = row.Values[at];
                ManyOutputs.AddRun<TV>(
                    sums + (row.Columns[at] * width), squared ? value * value : value, factors, width);
            }
        }
    }

    [MethodImpl(Simd.Kernel)]
    public void AddPairs(
        ushort* targetIndex, ushort* sourceIndex, double* value, nint count, double* source, nint width, double* target,
        bool squared)
    {
        for (nint at = 0; at < count; at++)
        {
            double factor = value == null ? 1 : squared ? value[at] * value[at] : value[at];
            ManyOutputs.AddRun<TV>(
                target + (targetIndex[2 * at] * width), factor, source + (sourceIndex[2 * at] * width), width);
        }
    }
}
