using System.Numerics;
using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>One row's values and their increasing columns. A dense row has all columns, and no list of them.</summary>
internal readonly unsafe struct RowEntries(int* columns, double* values, int length)
{
    /// <summary>A row that is to stay empty, even of the intercept.</summary>
    public static RowEntries Blank => new(null, null, -1);

    public int* Columns { get; } = columns;

    public double* Values { get; } = values;

    public int Length { get; } = length;

    [MethodImpl(Simd.Inline)]
    public int ColumnAt(int entry) => Columns == null ? entry : Columns[entry];

    /// <summary>Where a column's entry is; negative if there is none.</summary>
    public int Find(int column) => Columns == null
        ? (column < Length ? column : -1)
        : new ReadOnlySpan<int>(Columns, Length).BinarySearch(column);

    public double ValueOf(int column) => Find(column) is int entry and >= 0 ? Values[entry] : 0;
}

/// <summary>Reads a store's rows one at a time, for the length of a <c>using</c> block.</summary>
internal unsafe ref struct RowReader(RowStore store)
{
    private readonly Scratch room = new(3L * (store.LongestRow + 1));
    private readonly IDisposable open = store.Open();
    private readonly RowStore store = store;
    private int chunk;

    /// <summary>Valid until the next call.</summary>
    public RowEntries Read(int row) =>
        store.Read(row, ref chunk, (int*)(room.Pointer + (2L * (store.LongestRow + 1))), room.Pointer);

    public readonly void Dispose()
    {
        room.Dispose();
        open.Dispose();
    }
}

/// <summary>Stands for the value of an entry that stores none, in kernels that take any type of value.</summary>
internal readonly struct Indicator;

/// <summary>Reads stored numbers of any of their types. Each instance of a kernel keeps only its own branch.</summary>
internal static unsafe class Stored
{
    /// <summary>Of a <see cref="ushort"/> or an <see cref="int"/>.</summary>
    [MethodImpl(Simd.Inline)]
    public static nint Index<T>(T* at)
        where T : unmanaged => typeof(T) == typeof(ushort) ? *(ushort*)at : *(int*)at;

    /// <summary>Of an <see cref="Indicator"/>, a <see cref="float"/> or a <see cref="double"/>.</summary>
    [MethodImpl(Simd.Inline)]
    public static double Value<T>(T* at)
        where T : unmanaged =>
        typeof(T) == typeof(double) ? *(double*)at : typeof(T) == typeof(float) ? *(float*)at : 1;

    [MethodImpl(Simd.Inline)]
    public static TV Load<TV, T>(T* at)
        where TV : struct, ISimd<TV>
        where T : unmanaged => typeof(T) == typeof(double) ? TV.Load((double*)at) : TV.Load((float*)at);

    /// <summary>Narrows the values if that rounds none of them. A NaN passes.</summary>
    [MethodImpl(Simd.Kernel)]
    public static bool TryNarrow(ReadOnlySpan<double> values, float* singles)
    {
        int at = 0;
        for (int width = Vector<double>.Count; at + (2 * width) <= values.Length; at += 2 * width)
        {
            Vector<double> low = new(values[at..]), high = new(values[(at + width)..]);
            var narrowed = Vector.Narrow(low, high);
            if (Vector.WidenLower(narrowed) != low || Vector.WidenUpper(narrowed) != high)
            {
                break;
            }

            Vector.Store(narrowed, singles + at);
        }

        while (at < values.Length && ((singles[at] = (float)values[at]) == values[at] || double.IsNaN(values[at])))
        {
            at++;
        }

        return at == values.Length;
    }
}
