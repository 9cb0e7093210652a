using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Writes or reads named pieces of state, so that one list of calls both saves and restores an object. Reading passes
/// over entries until it comes to the name asked for.
/// </summary>
internal abstract unsafe class StateArchive
{
    public abstract bool IsReading { get; }

    /// <summary>The error for a stored state that turns out not to fit.</summary>
    public virtual Exception Refusal(string cause) => new InvalidOperationException(cause);

    /// <summary>Returns the value when writing, and the stored one when reading.</summary>
    public T Value<T>(string name, T value)
        where T : unmanaged
    {
        Entry(name, sizeof(T));
        Bytes(MemoryMarshal.AsBytes(new Span<T>(ref value)));
        return value;
    }

    /// <inheritdoc cref="Value"/>
    public T[] Array<T>(string name, T[] values)
        where T : unmanaged
    {
        long bytes = Entry(name, (long)values.Length * sizeof(T));
        values = IsReading ? new T[bytes / sizeof(T)] : values;
        Bytes(MemoryMarshal.AsBytes(values.AsSpan()));
        return values;
    }

    public void Buffer<T>(string name, Pooled<T> buffer)
        where T : unmanaged
    {
        const int Piece = 1 << 20;
        long bytes = Entry(name, buffer.Length * sizeof(T));
        if (IsReading)
        {
            buffer.Resize(bytes / sizeof(T));
        }

        for (long done = 0; done < bytes; done += Piece)
        {
            Bytes(new Span<byte>((byte*)buffer.Pointer + done, (int)Math.Min(Piece, bytes - done)));
        }
    }

    public void Bank(string name, VectorBank bank)
    {
        int length = Value(name, bank.Length);
        if (IsReading)
        {
            bank.Zero(length);
        }

        Buffer(name, bank.Storage);
    }

    /// <summary>
    /// Starts an entry, and returns its size in bytes: the given one when writing, the stored one when reading.
    /// </summary>
    protected abstract long Entry(string name, long bytes);

    protected abstract void Bytes(Span<byte> bytes);
}
