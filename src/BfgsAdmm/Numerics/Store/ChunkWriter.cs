using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Finds the smallest exact form of some sparse rows, and writes them as a <see cref="SparseChunk"/>.
/// </summary>
internal unsafe ref struct ChunkWriter(ReadOnlySpan<int> ends, FrequentColumns? frequent)
{
    private static readonly long OneBits = BitConverter.DoubleToInt64Bits(1);

    private readonly ReadOnlySpan<int> ends = ends;
    private readonly FrequentColumns? frequent = frequent;
    private SparseChunk chunk = new() { Count = ends.Length, IsRenumbered = frequent is not null };

    /// <summary>How much of the values needs storing, given where each row ends among them.</summary>
    public static SparseValues KindOf(ReadOnlySpan<int> ends, ReadOnlySpan<double> values)
    {
        ReadOnlySpan<long> bits = MemoryMarshal.Cast<double, long>(values);
        if (!bits.ContainsAnyExcept(OneBits))
        {
            return SparseValues.Ones;
        }

        for (int row = 0, start = 0; row < ends.Length; start = ends[row++])
        {
            if (bits[start..ends[row]] is [long first, .. var rest] && rest.ContainsAnyExcept(first))
            {
                return SparseValues.OnePerEntry;
            }
        }

        return SparseValues.OnePerRow;
    }

    public SparseChunk Write(ReadOnlySpan<int> indices, ReadOnlySpan<double> values)
    {
        (chunk.Entries, chunk.Kind) = (indices.Length, KindOf(ends, values));
        chunk.ValueBytes = chunk.Kind == SparseValues.OnePerRow ? sizeof(double) : 0;
        chunk.RowValues = chunk.Kind == SparseValues.OnePerRow ? (double*)Allocate(ends.Length * 8L) : null;
        for (int row = 0, start = 0; row < ends.Length; start = ends[row++])
        {
            chunk.LongestRow = Math.Max(chunk.LongestRow, ends[row] - start);
            chunk.HighestIndex = Math.Max(chunk.HighestIndex, ends[row] > start ? indices[ends[row] - 1] : 0);
            if (chunk.RowValues != null)
            {
                chunk.RowValues[row] = ends[row] > start ? values[start] : 0;
            }
        }

        // Indicators among other values get strands of their own where that saves more than the rows' starts cost.
        if (chunk.Kind == SparseValues.OnePerEntry && MemoryMarshal.Cast<double, long>(values).Count(OneBits)
            is int ones && ones > 2L * ends.Length)
        {
            SplitByValue(indices, values, ones);
        }
        else
        {
            SplitByIndex(ends, indices, chunk.Kind == SparseValues.OnePerEntry ? values : default);
        }

        return chunk;
    }

    // In both splits every entry is written to both sides and one advances, as a branch could not be predicted.
    [MethodImpl(Simd.Kernel)]
    private void SplitByValue(ReadOnlySpan<int> indices, ReadOnlySpan<double> values, int ones)
    {
        int others = indices.Length - ones, rows = ends.Length;
        using var scratch = new Scratch(others + (indices.Length / 2) + rows + 3L);
        double* otherValues = scratch.Pointer;
        int* oneEnds = (int*)(otherValues + others + 1), otherEnds = oneEnds + rows;
        int* oneIndices = otherEnds + rows, otherIndices = oneIndices + ones + 1;
        for (int row = 0, at = 0, one = 0; row < rows; row++)
        {
            for (; at < ends[row]; at++)
            {
                (oneIndices[one], otherIndices[at - one], otherValues[at - one]) =
                    (indices[at], indices[at], values[at]);
                one += BitConverter.DoubleToInt64Bits(values[at]) == OneBits ? 1 : 0;
            }

            (oneEnds[row], otherEnds[row]) = (one, at - one);
        }

        SplitByIndex(new(oneEnds, rows), new(oneIndices, ones), default);
        SplitByIndex(new(otherEnds, rows), new(otherIndices, others), new(otherValues, others));
    }

    [MethodImpl(Simd.Kernel)]
    private void SplitByIndex(
        scoped ReadOnlySpan<int> rowEnds, scoped ReadOnlySpan<int> indices, scoped ReadOnlySpan<double> values)
    {
        (int count, int rows) = (indices.Length, rowEnds.Length);
        using var scratch = new Scratch((2L * values.Length) + count + rows + 2);
        double* shortValues = scratch.Pointer, longValues = shortValues + values.Length;
        int* shortEnds = (int*)(longValues + values.Length), longEnds = shortEnds + rows;
        int* longs = longEnds + rows, slots = longs + count + 1;
        if (frequent is null)
        {
            indices.CopyTo(new Span<int>(slots, count));
        }
        else
        {
            frequent.Find(indices, slots);
        }

        ushort* shorts = (ushort*)slots;
        nint kept = 0;
        for (int row = 0, at = 0; row < rows; row++)
        {
            for (int end = rowEnds[row]; at < end; at++)
            {
                int slot = slots[at];
                (shorts[kept], longs[at - kept]) = ((ushort)slot, indices[at]);
                if (!values.IsEmpty)
                {
                    shortValues[kept] = longValues[at - kept] = values[at];
                }

                kept += (uint)slot <= ushort.MaxValue ? 1 : 0;
            }

            (shortEnds[row], longEnds[row]) = ((int)kept, at - (int)kept);
        }

        AddStrand(shortEnds, new ReadOnlySpan<ushort>(shorts, (int)kept), values.IsEmpty ? null : shortValues);
        AddStrand(longEnds, new ReadOnlySpan<int>(longs, count - (int)kept), values.IsEmpty ? null : longValues);
    }

    private void AddStrand<TIndex>(int* rowEnds, scoped ReadOnlySpan<TIndex> indices, double* values)
        where TIndex : unmanaged
    {
        if (indices.IsEmpty)
        {
            return;
        }

        var wide = new ReadOnlySpan<double>(values, values == null ? 0 : indices.Length);
        using var singles = new Scratch((wide.Length / 2) + 1);
        int valueBytes = values == null ? 0 : Stored.TryNarrow(wide, (float*)singles.Pointer) ? 4 : 8;
        long startBytes = (chunk.Count + 2L) / 2 * 8, allValueBytes = (long)wide.Length * valueBytes;
        byte* block = Allocate(startBytes + allValueBytes + ((long)indices.Length * sizeof(TIndex)));
        *(int*)block = 0;
        NativeMemory.Copy(rowEnds, block + sizeof(int), (nuint)chunk.Count * sizeof(int));
        NativeMemory.Copy(valueBytes == 4 ? singles.Pointer : values, block + startBytes, (nuint)allValueBytes);
        indices.CopyTo(new Span<TIndex>(block + startBytes + allValueBytes, indices.Length));
        chunk.ValueBytes = Math.Max(chunk.ValueBytes, valueBytes);
        chunk.Strands[chunk.StrandCount++] = new Strand
        {
            Starts = block,
            Values = block + startBytes,
            Indices = block + startBytes + allValueBytes,
            StartBytes = sizeof(int),
            IndexBytes = (byte)sizeof(TIndex),
            ValueBytes = (byte)valueBytes,
        };
    }

    private byte* Allocate(long bytes)
    {
        chunk.Bytes += bytes;
        return (byte*)NativeMemory.Alloc((nuint)bytes);
    }
}
