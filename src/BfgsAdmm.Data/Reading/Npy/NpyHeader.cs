using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Text;

namespace BfgsAdmm.Data.Reading;

/// <summary>The shape and number type of a NumPy .npy file, versions 1 to 3.</summary>
internal sealed record NpyHeader(long Rows, int Columns, bool IsColumnMajor, string Type, bool IsBigEndian)
{
    public const string Truncated = "the file is truncated: it ends before the array does.";

    private const int LongestHeader = 1 << 16;

    private delegate void Widening(ReadOnlySpan<byte> bytes, Span<double> values);

    public int ItemBytes => Type[1] - '0';

    private static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public static bool Starts(PeekableStream content) => content.Peek(Magic.Length).SequenceEqual(Magic);

    /// <summary>Leaves the stream at the first value.</summary>
    public static NpyHeader Read(Stream stream, Source source)
    {
        Span<byte> start = stackalloc byte[8], size = stackalloc byte[4];
        size.Clear();
        stream.ReadExactly(start);
        stream.ReadExactly(size[..(start[6] == 1 ? 2 : 4)]);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(size);
        if (start[6] is < 1 or > 3 || length > LongestHeader)
        {
            throw source.Error("the .npy header is damaged, or of a version after 3.");
        }

        byte[] bytes = new byte[length];
        stream.ReadExactly(bytes);
        return Parse(
            Encoding.Latin1.GetString(bytes).Replace(" ", "", StringComparison.Ordinal).Replace('"', '\''), source);
    }

    /// <summary>Converts stored items, whose bytes it may reorder.</summary>
    public void Widen(Span<byte> bytes, Span<double> values)
    {
        for (int at = 0; IsBigEndian == BitConverter.IsLittleEndian && at < bytes.Length; at += ItemBytes)
        {
            bytes.Slice(at, ItemBytes).Reverse();
        }

        WideningOf(Type)!(bytes, values);
    }

    private static NpyHeader Parse(string text, Source source)
    {
        string? Field(string key, char end) => text.Split($"'{key}':") is [_, string rest] ? rest.Split(end)[0] : null;
        static long Size(string digits) =>
            long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out long number) ? number : -1;
        string? type = Field("descr", ',')?.Trim('\'', '}', '\n');
        string? order = Field("fortran_order", ',')?.TrimEnd('}', '\n');
        long[]? shape =
            Field("shape", ')')?.Split(['(', ',', 'L'], StringSplitOptions.RemoveEmptyEntries).Select(Size).ToArray();
        if (type is null || order is not ("True" or "False") || shape is null || shape.Contains(-1))
        {
            throw source.Error("the .npy header is damaged.");
        }

        if (type is not ['<' or '>' or '|' or '=', .. string item] || WideningOf(item) is null)
        {
            string what = type.StartsWith('[') ? "records" : $"the type {PlainText.Quote(type)}";
            throw source.Error(
                $"the array holds {what}, not plain real numbers. Save it as float64 or float32, or as CSV.");
        }

        long columns = shape is [_, long second] ? second : 1;
        return shape.Length is not (1 or 2)
            ? throw source.Error($"the array has {shape.Length} dimensions. Reshape it to rows by columns.")
            : columns is < 1 or > CellSplitter.MaxColumns
                ? throw source.Error(
                    $"the array has {columns} columns, and a table may have 1 to {CellSplitter.MaxColumns}.")
            : shape[0] > long.MaxValue / sizeof(double) / 2 / columns
                ? throw source.Error("the .npy header is damaged.")
            : new NpyHeader(shape[0], (int)columns, order == "True" && columns > 1, item, type[0] == '>');
    }

    private static Widening? WideningOf(string type) => type switch
    {
        "f8" => Widen<double>,
        "f4" => Widen<float>,
        "f2" => Widen<Half>,
        "i8" => Widen<long>,
        "i4" => Widen<int>,
        "i2" => Widen<short>,
        "i1" => Widen<sbyte>,
        "u8" => Widen<ulong>,
        "u4" => Widen<uint>,
        "u2" => Widen<ushort>,
        "u1" or "b1" => Widen<byte>,
        _ => null,
    };

    private static void Widen<T>(ReadOnlySpan<byte> bytes, Span<double> values)
        where T : struct, INumberBase<T> =>
        TensorPrimitives.ConvertTruncating(MemoryMarshal.Cast<byte, T>(bytes), values);
}
