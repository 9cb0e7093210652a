using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>Those entries of some rows that are stored alike, as compressed sparse rows.</summary>
internal unsafe struct Strand
{
    /// <summary>Where each row's entries start, and the last one's end.</summary>
    public void* Starts;

    public void* Indices;

    public void* Values;

    /// <summary>The size of each. Values have none if they are all 1.</summary>
    public byte StartBytes, IndexBytes, ValueBytes;

    [MethodImpl(Simd.Inline)]
    public readonly long StartOf(nint row) => StartBytes == sizeof(int) ? ((int*)Starts)[row] : ((long*)Starts)[row];

    /// <summary>Calls the form of a kernel that suits its types.</summary>
    [MethodImpl(Simd.Inline)]
    public readonly void Apply<TKernel>(ref TKernel kernel)
        where TKernel : struct, IStrandKernel
    {
        if (IndexBytes == sizeof(ushort))
        {
            Apply((ushort*)Indices, ref kernel);
        }
        else
        {
            Apply((int*)Indices, ref kernel);
        }
    }

    private readonly void Apply<TIndex, TKernel>(TIndex* indices, ref TKernel kernel)
        where TIndex : unmanaged
        where TKernel : struct, IStrandKernel
    {
        switch (ValueBytes)
        {
            case 0:
                kernel.Run(this, indices, (Indicator*)null);
                break;
            case sizeof(float):
                kernel.Run(this, indices, (float*)Values);
                break;
            default:
                kernel.Run(this, indices, (double*)Values);
                break;
        }
    }
}

/// <summary>Work on a <see cref="Strand"/>, written once for all the types that <see cref="Stored"/> reads.</summary>
internal unsafe interface IStrandKernel
{
    void Run<TIndex, TValue>(in Strand strand, TIndex* indices, TValue* values)
        where TIndex : unmanaged
        where TValue : unmanaged;
}

/// <summary>
/// A run of sparse rows. Its entries are dealt to up to four strands, by whether they need a value and by whether their
/// index fits in 16 bits.
/// </summary>
internal unsafe struct SparseChunk
{
    public int FirstRow, Count, LongestRow, HighestIndex, StrandCount;

    /// <summary>The most that any of its values takes.</summary>
    public int ValueBytes;

    public long Entries, Bytes;

    public SparseValues Kind;

    /// <summary>Whether its short indices are places among the <see cref="FrequentColumns"/>.</summary>
    public bool IsRenumbered;

    /// <summary>Null unless there is one value for each row.</summary>
    public double* RowValues;

    public FourStrands Strands;

    /// <summary>
    /// Stores rows, given where each ends among the entries. Any number of threads may do so at once.
    /// </summary>
    public static SparseChunk Of(
        ReadOnlySpan<int> ends, ReadOnlySpan<int> indices, ReadOnlySpan<double> values, FrequentColumns? frequent) =>
        new ChunkWriter(ends, frequent).Write(indices, values);

    /// <summary>For a chunk that <see cref="Of"/> made.</summary>
    public readonly void Free(bool returnsPages)
    {
        NativeMemory.Free(RowValues);
        foreach (Strand strand in Strands[..StrandCount])
        {
            // Small blocks go back to a heap, where they would still count as the process's.
            if (returnsPages)
            {
                HugePages.Discard(strand.Starts, strand.StartOf(Count) * (strand.IndexBytes + strand.ValueBytes));
            }

            NativeMemory.Free(strand.Starts);
        }
    }
}

[InlineArray(4)]
internal struct FourStrands
{
    private Strand first;
}
