using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// The commonest indices of a sample of a store's rows, each with a <em>slot</em> of 16 bits. Most entries then take
/// two bytes, and a vector's entries for them lie together in the cache.
/// </summary>
internal sealed unsafe class FrequentColumns
{
    // Higher indices are never frequent, which bounds the table.
    private const int MostIndices = 1 << 26;

    private readonly int known;

    // Each index's slot plus 1, or 0; and then each slot's index.
    private ushort* slots;

    /// <summary>From about so many of a store's last entries.</summary>
    public FrequentColumns(SparseStore sample, long entries)
    {
        known = Math.Min(sample.HighestIndex + 1, MostIndices);
        long tableBytes = (known + 2L) / 2 * sizeof(int);
        slots = (ushort*)NativeMemory.AllocZeroed((nuint)(tableBytes + (ushort.MaxValue * sizeof(int))));
        Indices = (int*)((byte*)slots + tableBytes);
        using var room = new Scratch(Math.Min(entries + sample.LongestRow, known) + 1);
        var seen = new Span<long>(room.Pointer, Tally(sample, entries, (long*)room.Pointer));
        int repeated = 0;
        foreach (long index in seen)
        {
            seen[repeated] = ((long)(ushort.MaxValue - slots[index]) << 32) | index;
            (repeated, slots[index]) = (repeated + (slots[index] > 1 ? 1 : 0), 0);
        }

        seen[..repeated].Sort();
        for (; Count < Math.Min(repeated, ushort.MaxValue); Count++)
        {
            slots[Indices[Count] = (int)seen[Count]] = (ushort)(Count + 1);
        }
    }

    public int Count { get; }

    /// <summary>By slot, the commonest first.</summary>
    public int* Indices { get; }

    /// <summary>Writes each index's slot, or −1.</summary>
    [MethodImpl(Simd.Kernel)]
    public void Find(ReadOnlySpan<int> indices, int* found)
    {
        ushort* table = slots;
        uint beyond = (uint)known;
        foreach (int index in indices)
        {
            *found++ = table[Math.Min((uint)index, beyond)] - 1;
        }
    }

    public void Free()
    {
        NativeMemory.Free(slots);
        slots = null;
    }

    // Counts in the table, and lists the indices that occur.
    [MethodImpl(Simd.Kernel)]
    private int Tally(SparseStore sample, long left, long* seen)
    {
        int count = 0;
        using var reader = new RowReader(sample);
        for (int row = sample.Count - 1; row >= 0 && left > 0; row--)
        {
            RowEntries entries = reader.Read(row);
            left -= entries.Length;
            for (int at = 0; at < entries.Length; at++)
            {
                if (entries.Columns[at] is int index && index < known)
                {
                    (seen[count], count) = (index, count + (slots[index] == 0 ? 1 : 0));
                    slots[index] = (ushort)Math.Min(slots[index] + 1, ushort.MaxValue);
                }
            }
        }

        return count;
    }
}
