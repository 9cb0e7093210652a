using System.Buffers;

namespace BfgsAdmm.Numerics;

/// <summary>
/// The values of some rows as they came, in one copy: in a caller's arrays, or compactly in memory of its own. No value
/// is ever rounded or changed. It can be read only while it is <see cref="Open"/>.
/// </summary>
internal abstract unsafe class RowStore : IDisposable
{
    /// <summary>Up to this size, a second copy in the quickest layout costs less than it saves.</summary>
    public const long SmallBytes = 64L << 20;

    private readonly Lock gate = new();
    private readonly CallerArray[] borrowed;
    private int readers;
    private long pressure;

    protected RowStore(params CallerArray[] borrowed) => this.borrowed = borrowed;

    ~RowStore() => Free();

    public int Count { get; protected set; }

    /// <summary>The stored values, zeros among them.</summary>
    public long Entries { get; protected set; }

    /// <summary>The memory that it takes.</summary>
    public long Bytes { get; protected set; }

    public int LongestRow { get; protected set; }

    /// <summary>Whether the rows came with some of their zeros left out.</summary>
    public abstract bool IsSparse { get; }

    public bool IsBorrowed => borrowed.Length > 0;

    /// <summary>Whether it has so few zeros that its rows are best worked on as dense tiles.</summary>
    public bool IsDenseOn(int features) =>
        this is DenseStore || (Count > 0 && Entries >= StoreCopies.DenseShare * Count * features);

    /// <summary>Holds its memory in place, and alive, until the result is disposed.</summary>
    public IDisposable Open()
    {
        lock (gate)
        {
            if (readers == 0 && IsBorrowed)
            {
                Array.ForEach(borrowed, array => array.Pin());
                Locate();
            }

            readers++;
        }

        return new Reading(this);
    }

    /// <summary>A row's entries, which may lie in the room or in the store itself.</summary>
    /// <param name="row">The row.</param>
    /// <param name="chunk">Where the last row was found, from 0. It speeds the search for the next.</param>
    /// <param name="columns">Room for twice the row's entries.</param>
    /// <param name="values">The same.</param>
    public abstract RowEntries Read(int row, ref int chunk, int* columns, double* values);

    /// <summary>Gives back the memory of rows that nobody will read again, as far as that is easy.</summary>
    public abstract void DiscardBefore(int row);

    /// <summary>For a store that waits for the garbage collector, which cannot see how large it is.</summary>
    public RowStore ReportSize()
    {
        if (pressure == 0 && Bytes > 0 && !IsBorrowed)
        {
            GC.AddMemoryPressure(pressure = Bytes);
        }

        return this;
    }

    public void Dispose()
    {
        Free();
        GC.SuppressFinalize(this);
    }

    /// <summary>Takes the addresses of borrowed arrays, which may have moved since it was last open.</summary>
    protected abstract void Locate();

    protected virtual void Free()
    {
        DiscardBefore(int.MaxValue);
        if (Interlocked.Exchange(ref pressure, 0) is long bytes and > 0)
        {
            GC.RemoveMemoryPressure(bytes);
        }
    }

    private void Close()
    {
        lock (gate)
        {
            if (--readers == 0)
            {
                Array.ForEach(borrowed, array => array.Unpin());
            }
        }
    }

    private sealed class Reading(RowStore? store) : IDisposable
    {
        public void Dispose() => Interlocked.Exchange(ref store, null)?.Close();
    }
}

/// <summary>An array of a caller's, managed or not.</summary>
internal sealed unsafe class CallerArray
{
    private readonly Func<MemoryHandle>? pin;
    private MemoryHandle handle;

    private CallerArray(Func<MemoryHandle>? pin, void* address, int itemBytes, long? length)
    {
        (this.pin, ItemBytes, Length) = (pin, itemBytes, length);
        Address = (byte*)address;
    }

    /// <summary>Valid while it is pinned.</summary>
    public byte* Address { get; private set; }

    public int ItemBytes { get; }

    /// <summary>Null where only the address is known.</summary>
    public long? Length { get; }

    public static CallerArray Of<T>(ReadOnlyMemory<T> items)
        where T : unmanaged => new(() => items.Pin(), null, sizeof(T), items.Length);

    public static CallerArray At<T>(T* first)
        where T : unmanaged => new(null, first, sizeof(T), first == null ? 0 : null);

    public void Pin()
    {
        if (pin is not null)
        {
            handle = pin();
            Address = (byte*)handle.Pointer;
        }
    }

    public void Unpin() => handle.Dispose();
}
