using System.Buffers;

namespace BfgsAdmm.Numerics;

/// <summary>Shows a buffer as <see cref="Memory{T}"/>. Once the buffer is returned, reading it throws.</summary>
internal sealed unsafe class PooledMemory<T>(Pooled<T> buffer) : MemoryManager<T>
    where T : unmanaged
{
    public override Span<T> GetSpan() => buffer.Span;

    public override MemoryHandle Pin(int elementIndex = 0) => new(buffer.Pointer + elementIndex);

    public override void Unpin()
    {
    }

    protected override void Dispose(bool disposing)
    {
    }
}
