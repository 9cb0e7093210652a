using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// A dense matrix in single or double precision. One of its own is filled row by row, in chunks that never move, and is
/// in single precision for as long as that rounds no value.
/// </summary>
internal sealed unsafe class DenseStore : RowStore
{
    // Mostly huge pages, and little beside the rows when a store is turned into another.
    private const long ChunkBytes = 16L << 20;

    private readonly CallerArray? array;
    private readonly List<nint> chunks = [];

    // For rows that came sparse, each is followed by a bit for each column that it had.
    private readonly int presenceBytes;
    private int chunkShift, room, discarded;

    /// <summary>An empty store of its own.</summary>
    public DenseStore(int width, bool cameSparse = false)
    {
        presenceBytes = cameSparse ? (width + 63) / 64 * sizeof(ulong) : 0;
        (Width, LongestRow, IsSparse) = (width, width, cameSparse);
        Lay(isSingle: true);
    }

    /// <summary>A view of a caller's matrix.</summary>
    public DenseStore(CallerArray values, int count, int width, bool isColumnMajor)
        : base(values)
    {
        (array, Count, Width, LongestRow, IsColumnMajor) = (values, count, width, width, isColumnMajor);
        (Entries, Bytes) = ((long)count * width, (long)count * width * values.ItemBytes);
        (IsSingle, chunkShift) = (values.ItemBytes == sizeof(float), 31);
        RowBytes = (isColumnMajor ? 1L : width) * values.ItemBytes;
        chunks.Add(0);
    }

    public int Width { get; }

    public bool IsSingle { get; private set; }

    public bool IsColumnMajor { get; }

    public override bool IsSparse { get; }

    /// <summary>From one row's first value to the next one's.</summary>
    public long RowBytes { get; private set; }

    /// <summary>The values from one column to the next.</summary>
    public nint ColumnStep => IsColumnMajor ? Count : 1;

    /// <summary>A row's first value.</summary>
    [MethodImpl(Simd.Inline)]
    public byte* RowAt(int row) => (byte*)chunks[row >> chunkShift] + ((row & ((1L << chunkShift) - 1)) * RowBytes);

    /// <summary>Writes some of a row's values, from a column on.</summary>
    [MethodImpl(Simd.Kernel)]
    public void Widen(int row, int first, Span<double> values)
    {
        (nint step, nint at) = (ColumnStep, first * ColumnStep);
        byte* start = RowAt(row);
        if (step != 1)
        {
            for (int j = 0; j < values.Length; j++, at += step)
            {
                values[j] = IsSingle ? ((float*)start)[at] : ((double*)start)[at];
            }
        }
        else if (IsSingle)
        {
            TensorPrimitives.ConvertTruncating(new ReadOnlySpan<float>((float*)start + at, values.Length), values);
        }
        else
        {
            new ReadOnlySpan<double>((double*)start + at, values.Length).CopyTo(values);
        }
    }

    public override RowEntries Read(int row, ref int chunk, int* columns, double* values)
    {
        Widen(row, 0, new Span<double>(values, Width));
        byte* presence = RowAt(row) + RowBytes - presenceBytes;
        int count = IsSparse ? 0 : Width;
        for (int column = 0; IsSparse && column < Width; column++)
        {
            (columns[count], values[count]) = (column, values[column]);
            count += (presence[column / 8] >> (column % 8)) & 1;
        }

        return new RowEntries(IsSparse ? columns : null, values, count);
    }

    /// <summary>Adds a row of all columns; if the rows came sparse, with those that it had.</summary>
    public void Add(ReadOnlySpan<double> values, ReadOnlySpan<int> present = default)
    {
        if (Count == room)
        {
            MakeRoom();
        }

        if (IsSingle && !Stored.TryNarrow(values, (float*)RowAt(Count)))
        {
            WidenAll();
        }

        byte* row = RowAt(Count);
        if (!IsSingle)
        {
            values.CopyTo(new Span<double>(row, Width));
        }

        var presence = new Span<byte>(row + RowBytes - presenceBytes, presenceBytes);
        presence.Clear();
        foreach (int column in present)
        {
            presence[column / 8] |= (byte)(1 << (column % 8));
        }

        (Count, Entries, Bytes) = (Count + 1, Entries + (IsSparse ? present.Length : Width), Bytes + RowBytes);
    }

    public override void DiscardBefore(int row)
    {
        int end = IsBorrowed ? 0 : row >= Count ? chunks.Count : row >> chunkShift;
        for (; discarded < end; discarded++)
        {
            // It may go back to a heap, where it would still count as the process's.
            HugePages.Discard((void*)chunks[discarded], Math.Min(room, 1L << chunkShift) * RowBytes);
            NativeMemory.Free((void*)chunks[discarded]);
        }
    }

    protected override void Locate() => chunks[0] = (nint)array!.Address;

    private void Lay(bool isSingle)
    {
        (IsSingle, RowBytes) = (isSingle, ((long)Width * (isSingle ? sizeof(float) : sizeof(double))) + presenceBytes);

        // The same for both precisions, so that widening can go chunk by chunk.
        chunkShift = (int)long.Log2(Math.Max(2 * ChunkBytes / Math.Max((long)Width * sizeof(float), 8), 1));
    }

    // The first chunk starts small, as most files are.
    private void MakeRoom()
    {
        const int Growth = 8;
        int full = 1 << chunkShift, rows = room < full ? Math.Min(Math.Max(Growth * room, 1), full) : full;
        if (Count > Array.MaxLength - full)
        {
            throw new InsufficientMemoryException($"One process holds fewer than {Array.MaxLength} rows.");
        }

        if (chunks.Count == 0 || room >= full)
        {
            chunks.Add(0);
        }

        chunks[^1] = Reallocate(chunks[^1], rows * RowBytes);
        room = ((chunks.Count - 1) * full) + rows;
    }

    private static nint Reallocate(nint chunk, long bytes)
    {
        void* block = NativeMemory.Realloc((void*)chunk, (nuint)bytes);
        HugePages.Request(block, bytes);
        return (nint)block;
    }

    // In place, from the last value back.
    private void WidenAll()
    {
        long narrowBytes = RowBytes;
        Lay(isSingle: false);
        Bytes = Count * RowBytes;
        for (int chunk = 0, full = 1 << chunkShift; chunk < chunks.Count; chunk++)
        {
            byte* start = (byte*)(chunks[chunk] = Reallocate(chunks[chunk], Math.Min(room, full) * RowBytes));
            for (int row = Math.Min(Count - (chunk * full), full) - 1; row >= 0; row--)
            {
                byte* from = start + (row * narrowBytes), to = start + (row * RowBytes);
                NativeMemory.Copy(
                    from + narrowBytes - presenceBytes, to + RowBytes - presenceBytes, (nuint)presenceBytes);
                for (int column = Width - 1; column >= 0; column--)
                {
                    ((double*)to)[column] = ((float*)from)[column];
                }
            }
        }
    }
}
