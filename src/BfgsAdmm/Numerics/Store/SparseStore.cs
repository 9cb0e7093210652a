using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>New numbers for some columns, and −1 for the others: by stored index, and by slot. None keep all.</summary>
internal readonly unsafe struct ColumnNumbers(int* ofIndex, int* ofSlot)
{
    public int* OfIndex { get; } = ofIndex;

    public int* OfSlot { get; } = ofSlot;
}

/// <summary>Sparse rows in chunks. A caller's arrays are one chunk with one strand.</summary>
internal sealed unsafe class SparseStore : RowStore
{
    /// <summary>A chunk of this many entries is still in the cache when it is written.</summary>
    public const int ChunkEntries = 1 << 16;

    // Enough to tell which columns deserve the last slots.
    private const long SampleEntries = 1 << 22;

    private readonly List<SparseChunk> chunks = [];
    private readonly CallerArray? starts, indices, values;
    private int discarded, renumbered;
    private long rareEntries;

    /// <summary>An empty store of its own.</summary>
    public SparseStore()
    {
    }

    /// <summary>A view of a caller's arrays. It must be checked and described before it is read.</summary>
    public SparseStore(CallerArray starts, CallerArray indices, CallerArray values, int count, int indexBase)
        : base(starts, indices, values)
    {
        (this.starts, this.indices, this.values, Count, IndexBase) = (starts, indices, values, count, indexBase);
        IsDirect = values.ItemBytes == sizeof(double) && indexBase == 0;
        chunks.Add(new SparseChunk { Count = count, StrandCount = 1 });
    }

    public override bool IsSparse => true;

    /// <summary>The stored index of the first column. In a store of its own, it is 0 until all rows are in.</summary>
    public int IndexBase { get; set; }

    public int HighestIndex { get; private set; } = -1;

    /// <summary>How much of the values of all rows needs storing.</summary>
    public SparseValues Kind { get; private set; }

    /// <summary>Null until there are enough rows to tell, and if every index is short anyway.</summary>
    public FrequentColumns? Frequent { get; private set; }

    /// <summary>The share of the entries that lie outside those columns.</summary>
    public double RareShare => Frequent is null ? 0 : (double)rareEntries / Entries;

    /// <summary>Whether its rows lie in memory just as they are read, and so need no room.</summary>
    public bool IsDirect { get; }

    /// <summary>What a dense store would need for each value.</summary>
    public int ValueBytes { get; private set; } = sizeof(float);

    /// <summary>Of a caller's arrays, the only one.</summary>
    public ref readonly Strand FirstStrand => ref CollectionsMarshal.AsSpan(chunks)[0].Strands[0];

    /// <summary>For a caller's arrays: what checking them has found.</summary>
    public void Describe(long entries, int longestRow, SparseValues kind)
    {
        (Entries, LongestRow, Kind) = (entries, longestRow, kind);
        Bytes = ((Count + 1L) * starts!.ItemBytes) + (entries * (indices!.ItemBytes + values!.ItemBytes));
    }

    /// <summary>Takes over a chunk as its next rows.</summary>
    public void Add(SparseChunk chunk)
    {
        chunks.Add(chunk with { FirstRow = Count });
        if (chunk.Count > Array.MaxLength - Count)
        {
            throw new InsufficientMemoryException($"One process holds fewer than {Array.MaxLength} rows.");
        }

        (Count, Entries, Bytes) = (Count + chunk.Count, Entries + chunk.Entries, Bytes + chunk.Bytes);
        (LongestRow, HighestIndex) =
            (Math.Max(LongestRow, chunk.LongestRow), Math.Max(HighestIndex, chunk.HighestIndex));
        (Kind, ValueBytes) = (chunk.Kind > Kind ? chunk.Kind : Kind, Math.Max(ValueBytes, chunk.ValueBytes));
        if (Frequent is null && Entries >= SampleEntries && HighestIndex > ushort.MaxValue)
        {
            Frequent = new FrequentColumns(this, Math.Min(Entries, 2 * SampleEntries));
        }

        for (; Frequent is not null && renumbered < chunks.Count; renumbered++)
        {
            Renumber(ref CollectionsMarshal.AsSpan(chunks)[renumbered]);
        }
    }

    /// <summary>The chunk that holds a row. The number is that of the last one found, and becomes this one's.</summary>
    [MethodImpl(Simd.Inline)]
    public ref readonly SparseChunk ChunkOf(int row, ref int number)
    {
        Span<SparseChunk> all = CollectionsMarshal.AsSpan(chunks);
        number = (uint)(row - all[number].FirstRow) < (uint)all[number].Count ? number : Search(row);
        return ref all[number];
    }

    [MethodImpl(Simd.Inline)]
    public int LengthOf(int row, ref int chunk) => LengthIn(ChunkOf(row, ref chunk), row);

    [MethodImpl(Simd.Inline)]
    public override RowEntries Read(int row, ref int chunk, int* columns, double* values)
    {
        if (!IsDirect)
        {
            return Decode(row, ref chunk, default, columns, values);
        }

        ref readonly Strand strand = ref FirstStrand;
        (long start, long end) = (strand.StartOf(row), strand.StartOf(row + 1));
        return new RowEntries((int*)strand.Indices + start, (double*)strand.Values + start, (int)(end - start));
    }

    /// <summary>As <see cref="Read"/>, but always into the room, and with only the columns that have numbers.</summary>
    [MethodImpl(Simd.Kernel)]
    public RowEntries Decode(int row, ref int chunk, ColumnNumbers numbers, int* columns, double* values)
    {
        ref readonly SparseChunk own = ref ChunkOf(row, ref chunk);
        int count = 0, spare = own.StrandCount > 1 ? LengthIn(own, row) : 0;
        var decoding = new Decoding { Row = row - own.FirstRow, Base = numbers.OfIndex == null ? IndexBase : 0 };
        foreach (ref readonly Strand strand in own.Strands[..own.StrandCount])
        {
            decoding.Numbers = !own.IsRenumbered || strand.IndexBytes != sizeof(ushort) ? numbers.OfIndex
                : numbers.OfIndex == null ? Frequent!.Indices
                : numbers.OfSlot;
            decoding.Columns = columns + (count == 0 ? 0 : spare);
            decoding.Values = values + (count == 0 ? 0 : spare);
            strand.Apply(ref decoding);
            if (count > 0)
            {
                Merge(columns, values, count, decoding);
            }

            count += decoding.Count;
        }

        if (own.RowValues != null)
        {
            new Span<double>(values, count).Fill(own.RowValues[decoding.Row]);
        }

        return new RowEntries(columns, values, count);
    }

    /// <summary>Sets the byte of each column that some row holds to 1.</summary>
    public void MarkColumns(byte* marks)
    {
        using IDisposable open = Open();
        using var room = new Scratch((ushort.MaxValue / sizeof(double)) + 1);
        room.Span.Clear();
        byte* slots = (byte*)room.Pointer;
        foreach (SparseChunk chunk in chunks.Where(chunk => chunk.Count > 0))
        {
            foreach (Strand strand in chunk.Strands[..chunk.StrandCount])
            {
                bool hasSlots = chunk.IsRenumbered && strand.IndexBytes == sizeof(ushort);
                var marking = new Marking(hasSlots ? slots : marks - IndexBase, chunk.Count);
                strand.Apply(ref marking);
            }
        }

        for (int slot = 0; slot < Frequent?.Count; slot++)
        {
            marks[Frequent.Indices[slot] - IndexBase] |= slots[slot];
        }
    }

    public override void DiscardBefore(int row)
    {
        for (; !IsBorrowed && discarded < chunks.Count && chunks[discarded].Count <= row - chunks[discarded].FirstRow;
            discarded++)
        {
            chunks[discarded].Free(returnsPages: Bytes > SmallBytes / 16);
        }
    }

    protected override void Locate() => CollectionsMarshal.AsSpan(chunks)[0].Strands[0] = new Strand
    {
        Starts = starts!.Address,
        Indices = indices!.Address - (IndexBase * indices.ItemBytes),
        Values = values!.Address - (IndexBase * values.ItemBytes),
        StartBytes = (byte)starts.ItemBytes,
        IndexBytes = (byte)indices.ItemBytes,
        ValueBytes = (byte)values.ItemBytes,
    };

    protected override void Free()
    {
        base.Free();
        Frequent?.Free();
    }

    [MethodImpl(Simd.Inline)]
    private static int LengthIn(in SparseChunk chunk, int row)
    {
        long length = 0;
        foreach (ref readonly Strand strand in chunk.Strands[..chunk.StrandCount])
        {
            length += strand.StartOf(row - chunk.FirstRow + 1) - strand.StartOf(row - chunk.FirstRow);
        }

        return (int)length;
    }

    // From the end, so that nothing is overwritten before it has moved.
    [MethodImpl(Simd.Inline)]
    private static void Merge(int* columns, double* values, nint count, in Decoding added)
    {
        for (nint from = added.Count - 1, own = count - 1; from >= 0; from--)
        {
            int column = added.Columns[from];
            for (; own >= 0 && columns[own] > column; own--)
            {
                (columns[own + from + 1], values[own + from + 1]) = (columns[own], values[own]);
            }

            (columns[own + from + 1], values[own + from + 1]) = (column, added.Values[from]);
        }
    }

    // For the chunks that were written before the frequent columns were known.
    private void Renumber(ref SparseChunk chunk)
    {
        if (!chunk.IsRenumbered)
        {
            SparseChunk written = StoreCopies.Write(
                this, (chunk.FirstRow, chunk.FirstRow + chunk.Count, (int)chunk.Entries), null, Frequent);
            chunk.Free(returnsPages: false);
            (Bytes, chunk) = (Bytes + written.Bytes - chunk.Bytes, written with { FirstRow = chunk.FirstRow });
        }

        foreach (Strand strand in chunk.Strands[..chunk.StrandCount])
        {
            rareEntries += strand.IndexBytes == sizeof(int) ? strand.StartOf(chunk.Count) : 0;
        }
    }

    private int Search(int row)
    {
        Span<SparseChunk> all = CollectionsMarshal.AsSpan(chunks);
        int low = 0;
        for (int high = all.Length; high - low > 1;)
        {
            int middle = (low + high) / 2;
            (low, high) = all[middle].FirstRow <= row ? (middle, high) : (low, middle);
        }

        return low;
    }

    private readonly struct Marking(byte* marks, int rows) : IStrandKernel
    {
        [MethodImpl(Simd.Kernel)]
        public void Run<TIndex, TValue>(in Strand strand, TIndex* indices, TValue* values)
            where TIndex : unmanaged
            where TValue : unmanaged
        {
            byte* target = marks;
            for (long at = strand.StartOf(0), end = strand.StartOf(rows); at < end; at++)
            {
                target[Stored.Index(indices + at)] = 1;
            }
        }
    }

    private struct Decoding : IStrandKernel
    {
        public int Row, Base, Count;
        public int* Numbers, Columns;
        public double* Values;

        [MethodImpl(Simd.Kernel)]
        public void Run<TIndex, TValue>(in Strand strand, TIndex* indices, TValue* values)
            where TIndex : unmanaged
            where TValue : unmanaged
        {
            int* numbers = Numbers, columns = Columns;
            double* decoded = Values;
            (long start, int first) = (strand.StartOf(Row), Base);
            nint length = (nint)(strand.StartOf(Row + 1) - start), count = 0;

            // The look-ups miss the cache, and overlap only in a loop where no store's place depends on them.
            for (nint at = 0; at < length; at++)
            {
                nint index = Stored.Index(indices + start + at);
                columns[at] = (numbers == null ? (int)index : numbers[index]) - first;
            }

            for (nint at = 0; at < length; at++)
            {
                int column = columns[count] = columns[at];
                decoded[count] = Stored.Value(values + start + at);
                count += (nint)((uint)~column >> 31);
            }

            Count = (int)count;
        }
    }
}
