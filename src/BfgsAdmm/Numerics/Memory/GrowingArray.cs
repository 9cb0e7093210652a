using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>A list whose storage can be handed over without a copy, and is not cleared before use.</summary>
internal sealed class GrowingArray<T>
    where T : unmanaged
{
    private T[] items = [];

    public int Count { get; private set; }

    public Span<T> Span => items.AsSpan(0, Count);

    public ReadOnlyMemory<T> Memory => items.AsMemory(0, Count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(T item)
    {
        if (Count == items.Length)
        {
            Grow(Count + 1L);
        }

        items[Count++] = item;
    }

    /// <summary>Appends <paramref name="count"/> items for the caller to fill in.</summary>
    public Span<T> Extend(int count)
    {
        if ((long)Count + count > items.Length)
        {
            Grow((long)Count + count);
        }

        Count += count;
        return items.AsSpan(Count - count, count);
    }

    public void Truncate(int count) => Count = count;

    /// <summary>Makes room for the whole file, given the share of it that produced the present items.</summary>
    public void ReserveFor(double shareRead)
    {
        // The start of a file may be denser than the rest, so a guess must not be what exhausts memory.
        const double Margin = 1.25, MostItemsOnAGuess = 1 << 27;
        int expected = (int)Math.Min(Margin * Count / shareRead, MostItemsOnAGuess);
        if (expected > items.Length)
        {
            Resize(expected);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Grow(long needed)
    {
        if (needed > Array.MaxLength)
        {
            throw new InsufficientMemoryException($"An array holds at most {Array.MaxLength} items.");
        }

        Resize((int)Math.Clamp(Math.Max(2L * items.Length, 256), needed, Array.MaxLength));
    }

    private void Resize(int capacity)
    {
        T[] larger = GC.AllocateUninitializedArray<T>(capacity);
        HugePages.Request(larger);
        Span.CopyTo(larger);
        items = larger;
    }
}
