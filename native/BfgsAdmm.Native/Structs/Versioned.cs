namespace BfgsAdmm.Native.Structs;

/// <summary>A struct of the header: its size, then the same eight-byte fields in the same order.</summary>
internal interface IVersioned<TSelf>
    where TSelf : unmanaged, IVersioned<TSelf>
{
    /// <summary>Its name in the header.</summary>
    static abstract string Name { get; }

    static virtual TSelf Defaults => default;
}

/// <summary>Reads and writes only as much of a struct as the caller's header knew.</summary>
internal static unsafe class Versioned
{
    public static void Initialise<T>(T* target, long size)
        where T : unmanaged, IVersioned<T>
    {
        Arguments.RequirePointer(target, $"The {T.Name}");

        // Even a size that is refused is recorded, so that a caller who ignores this error meets it again.
        if (size >= sizeof(long))
        {
            *(long*)target = size;
        }

        CheckSize<T>(size);
        Write(T.Defaults, target, size);
    }

    public static T Read<T>(T* source)
        where T : unmanaged, IVersioned<T>
    {
        Arguments.RequirePointer(source, $"The {T.Name}");
        long size = *(long*)source;
        CheckSize<T>(size);
        T whole = T.Defaults;
        Buffer.MemoryCopy(source, &whole, sizeof(T), size);
        return whole;
    }

    public static T ReadOrDefault<T>(T* source)
        where T : unmanaged, IVersioned<T> => source is null ? T.Defaults : Read(source);

    /// <summary>Reads from an array, whose stride is the caller's size of the struct and not the library's.</summary>
    public static T ReadAt<T>(T* first, int index)
        where T : unmanaged, IVersioned<T> => Read((T*)((byte*)first + (index * *(long*)first)));

    public static void Write<T>(T value, T* target, long size)
        where T : unmanaged, IVersioned<T>
    {
        *(long*)&value = size;
        Buffer.MemoryCopy(&value, target, size, size);
    }

    private static void CheckSize<T>(long size)
        where T : unmanaged, IVersioned<T>
    {
        if (size <= 0 || size % sizeof(long) != 0)
        {
            throw new AbiException(ErrorCode.Version,
                $"The size of a {T.Name} cannot be {size}. Call its init function first, with its sizeof.");
        }

        if (size > sizeof(T))
        {
            throw new AbiException(
                ErrorCode.Version,
                $"The {T.Name} has size {size}, but this library knows only {sizeof(T)} bytes of it. "
                + "It comes from a newer header, or was not initialised.");
        }
    }
}
