using System.Buffers;

namespace BfgsAdmm.Native;

/// <summary>Checks the caller's numbers and pointers, as far as they can be checked.</summary>
internal static unsafe class Arguments
{
    public static int InRange(long value, int least, int most, string name) =>
        value >= least && value <= most
            ? (int)value
            : throw new BadInputException($"{name} must be from {least} to {most}, but is {value}.");

    public static int Count(long value, string name) => InRange(value, 0, Array.MaxLength, name);

    public static bool Flag(long value, string name) => InRange(value, 0, 1, name) == 1;

    /// <summary>The header's numbers are positions in the list, so they do not move when a managed enum does.</summary>
    public static T Choice<T>(long value, string name, params ReadOnlySpan<T> choices) =>
        choices[InRange(value, 0, choices.Length - 1, name)];

    public static void RequirePointer(void* pointer, string name)
    {
        if (pointer is null)
        {
            throw new BadInputException($"{name} is null.");
        }
    }

    public static void RefuseUnused(bool isSet, string names, string onlyWith)
    {
        if (isSet)
        {
            throw new BadInputException($"{names} would be used only with {onlyWith}.");
        }
    }

    /// <summary>The caller's array, not copied. An empty one may be null.</summary>
    public static Memory<T> View<T>(T* start, long length, string name)
        where T : unmanaged
    {
        if (Count(length, $"The length of {name}") == 0)
        {
            return default;
        }

        RequirePointer(start, name);
        return new CallerMemory<T>(start, (int)length).Memory;
    }

    /// <summary>As <see cref="View"/>, but null gives an empty view.</summary>
    public static Memory<T> OptionalView<T>(T* start, int length)
        where T : unmanaged => start is null ? default : new CallerMemory<T>(start, length).Memory;

    /// <summary>Fills the caller's array, unless it is null, with the values and then NaN.</summary>
    public static void Deliver(ReadOnlySpan<double> values, double* array, int length)
    {
        if (array is not null)
        {
            new Span<double>(array, length).Fill(double.NaN);
            values.CopyTo(new Span<double>(array, length));
        }
    }

    private sealed class CallerMemory<T>(T* start, int length) : MemoryManager<T>
        where T : unmanaged
    {
        public override Span<T> GetSpan() => new(start, length);

        public override MemoryHandle Pin(int elementIndex = 0) => new(start + elementIndex);

        public override void Unpin()
        {
        }

        protected override void Dispose(bool disposing)
        {
        }
    }
}
