namespace BfgsAdmm.Numerics;

/// <summary>
/// Equally long vectors in one block. Each starts on a cache line and is padded with zeros to the next.
/// </summary>
internal sealed unsafe class VectorBank
{
    public VectorBank(Arena arena, int count, int length = 0)
    {
        Storage = arena.New<double>();
        Count = count;
        Zero(length);
    }

    public int Count { get; }

    public int Length { get; private set; }

    public int Stride { get; private set; }

    public Pooled<double> Storage { get; }

    public Span<double> this[int index] => new(Pointer(index), Length);

    public double* Pointer(int index) => Storage.Pointer + ((long)index * Stride);

    /// <summary>Sets the length. The contents, and the padding, are undefined afterwards.</summary>
    public void Resize(int length)
    {
        (Length, Stride) = (length, Simd.RoundUp(length));
        Storage.Resize((long)Count * Stride);
    }

    public void Zero(int length)
    {
        (Length, Stride) = (length, Simd.RoundUp(length));
        Storage.Zero((long)Count * Stride);
    }
}
