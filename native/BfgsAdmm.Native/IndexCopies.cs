using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace BfgsAdmm.Native;

/// <summary>
/// Copies of a host's indices for the length of a call, outside the managed heap, which may be small.
/// </summary>
internal sealed unsafe class IndexCopies : IDisposable
{
    private readonly List<nint> blocks = [];

    public Memory<int> FromZero(Memory<int> indices, int first)
    {
        if (first == 0)
        {
            return indices;
        }

        blocks.Add((nint)NativeMemory.Alloc((nuint)indices.Length, sizeof(int)));
        Memory<int> shifted = Arguments.OptionalView((int*)blocks[^1], indices.Length);
        TensorPrimitives.Subtract(indices.Span, first, shifted.Span);
        return shifted;
    }

    public void Dispose()
    {
        blocks.ForEach(block => NativeMemory.Free((void*)block));
        blocks.Clear();
    }
}
