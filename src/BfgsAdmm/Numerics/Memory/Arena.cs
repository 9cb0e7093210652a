namespace BfgsAdmm.Numerics;

/// <summary>Owns pooled buffers and returns them together.</summary>
internal sealed class Arena : IDisposable
{
    private Pooled? newest;

    ~Arena() => ReturnAll();

    /// <summary>A buffer of zeros.</summary>
    public Pooled<T> New<T>(long length = 0)
        where T : unmanaged
    {
        var buffer = new Pooled<T>();
        buffer.Older = Interlocked.Exchange(ref newest, buffer);
        buffer.Zero(length);
        return buffer;
    }

    /// <summary>Disposes of something else along with the buffers, after those that are made later.</summary>
    public T Own<T>(T resource)
        where T : IDisposable
    {
        var link = new Owned(resource);
        link.Older = Interlocked.Exchange(ref newest, link);
        return resource;
    }

    /// <summary>
    /// Zeros to use as an array. What has an entry for each row belongs here, as a host may cap the managed heap.
    /// </summary>
    public Memory<T> NewMemory<T>(int length)
        where T : unmanaged => new PooledMemory<T>(New<T>(length)).Memory;

    public Memory<T> Copy<T>(ReadOnlyMemory<T> source)
        where T : unmanaged
    {
        Memory<T> copy = NewMemory<T>(source.Length);
        source.CopyTo(copy);
        return copy;
    }

    /// <summary>A buffer of 0, 1, 2 and so on.</summary>
    public Pooled<int> Indices(int count)
    {
        Pooled<int> buffer = New<int>(count);
        Span<int> indices = buffer.Span;
        for (int i = 0; i < count; i++)
        {
            indices[i] = i;
        }

        return buffer;
    }

    public void Dispose()
    {
        ReturnAll();
        GC.SuppressFinalize(this);
    }

    private void ReturnAll()
    {
        for (Pooled? buffer = newest; buffer is not null; buffer = buffer.Older)
        {
            buffer.Dispose();
        }
    }

    private sealed class Owned(IDisposable resource) : Pooled
    {
        public override void Dispose() => resource.Dispose();
    }
}
