using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>A link in an <see cref="Arena"/>'s chain of buffers.</summary>
internal abstract class Pooled : IDisposable
{
    public Pooled? Older { get; set; }

    public abstract void Dispose();
}

/// <summary>An aligned native buffer that can change its length without touching the managed heap.</summary>
internal sealed unsafe class Pooled<T> : Pooled
    where T : unmanaged
{
    private long capacityBytes;

    public T* Pointer { get; private set; }

    public long Length { get; private set; }

    public Span<T> Span => new(Pointer, checked((int)Length));

    /// <summary>Sets the length. The contents are undefined afterwards.</summary>
    public void Resize(long length)
    {
        long bytes = length * sizeof(T);
        if (bytes > capacityBytes)
        {
            Dispose();
            Pointer = (T*)NativePool.Rent(ref bytes);
            capacityBytes = bytes;
        }

        Length = length;
    }

    public void Zero(long length)
    {
        Resize(length);
        NativeMemory.Clear(Pointer, (nuint)(length * sizeof(T)));
    }

    public void CopyFrom(ReadOnlySpan<T> source)
    {
        Resize(source.Length);
        source.CopyTo(Span);
    }

    public void CopyFrom(Pooled<T> source)
    {
        Resize(source.Length);
        NativeMemory.Copy(source.Pointer, Pointer, (nuint)(source.Length * sizeof(T)));
    }

    /// <summary>Lets go of memory that something else may still be using, without returning it.</summary>
    public void Abandon()
    {
        Pointer = null;
        Dispose();
    }

    public override void Dispose()
    {
        if (Pointer != null)
        {
            NativePool.Return(Pointer, capacityBytes);
        }

        Pointer = null;
        Length = capacityBytes = 0;
    }
}

/// <summary>Uninitialised pooled doubles for the length of a <c>using</c> block.</summary>
internal readonly unsafe ref struct Scratch
{
    private readonly long bytes;
    private readonly long length;

    public Scratch(long length)
    {
        this.length = length;
        bytes = length * sizeof(double);
        Pointer = length == 0 ? (double*)NativePool.Nothing : (double*)NativePool.Rent(ref bytes);
    }

    public double* Pointer { get; }

    public Span<double> Span => new(Pointer, checked((int)length));

    public void Dispose()
    {
        if (length > 0)
        {
            NativePool.Return(Pointer, bytes);
        }
    }
}
