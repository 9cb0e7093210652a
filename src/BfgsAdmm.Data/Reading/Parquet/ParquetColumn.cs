using System.Globalization;
using System.Numerics;
using System.Text.Unicode;
using ParquetSharp;

namespace BfgsAdmm.Data.Reading;

/// <summary>Turns the values of one column of a row group into the cells of <see cref="TypedRows"/>.</summary>
/// <param name="reader">The library's, which this one disposes of.</param>
/// <param name="field">The column.</param>
/// <param name="rows">Keeps the texts.</param>
/// <param name="spells">Whether the cells are to be text, whatever the column holds.</param>
/// <param name="source">The part.</param>
internal sealed unsafe class ParquetColumn(
    ColumnReader reader, ParquetField field, TypedRows rows, bool spells, Source source) : IDisposable
{
    private const int BatchLength = 1024;

    // Up to here, a double holds every whole number and every power of ten exactly.
    private const long ExactWhole = 1L << 53;
    private const int ExactPower = 22;

    private static readonly int EpochDay = DateOnly.FromDateTime(DateTime.UnixEpoch).DayNumber;

    private readonly bool hasNulls = reader.ColumnDescriptor.MaxDefinitionLevel > 0;
    private readonly int width = reader.ColumnDescriptor.TypeLength;

    /// <summary>Reads the next cells.</summary>
    public void Read(Span<double> cells)
    {
        bool isUnsigned = field.Kind == FieldKind.Unsigned;
        switch (reader)
        {
            case var _ when field.Kind == FieldKind.Null:
                cells.Fill(double.NaN);
                break;
            case ColumnReader<double> doubles:
                Read(doubles, cells, value => Real(value));
                break;
            case ColumnReader<float> singles:
                Read(singles, cells, value => Real(value));
                break;
            case ColumnReader<int> words:
                Read(words, cells, value => Whole(isUnsigned ? (uint)value : value));
                break;
            case ColumnReader<long> longs:
                Read(longs, cells, value => isUnsigned ? Real((ulong)value) : Whole(value));
                break;
            case ColumnReader<bool> truths:
                Read(truths, cells, value => spells ? rows.Keep(value ? "true"u8 : "false"u8) : value ? 1 : 0);
                break;
            case ColumnReader<ByteArray> strings:
                Read(strings, cells, value => OfBytes(new((byte*)value.Pointer, value.Length)));
                break;
            default:
                var records = (ColumnReader<FixedLenByteArray>)reader;
                Read(records, cells, value => OfBytes(new((byte*)value.Pointer, width)));
                break;
        }
    }

    public void Dispose() => reader.Dispose();

    // The library gives the values that are there, and for each row a level that says whether it has one.
    private void Read<T>(ColumnReader<T> typed, Span<double> cells, Func<T, double> cellOf)
        where T : unmanaged
    {
        Span<short> levels = stackalloc short[BatchLength];
        Span<T> values = stackalloc T[BatchLength];
        while (!cells.IsEmpty)
        {
            long count = typed.ReadBatch(Math.Min(cells.Length, BatchLength), levels, default, values, out long found);
            int used = 0;
            for (int row = 0; row < count; row++)
            {
                cells[row] = hasNulls && levels[row] == 0 ? double.NaN : used++ < found ? cellOf(values[used - 1]) : 0;
            }

            cells = count > 0 && used == found ? cells[(int)count..]
                : throw new InvalidDataException($"The column '{field.Name}' has too few values.");
        }
    }

    private double Whole(long value) => field.Kind switch
    {
        FieldKind.Decimal => Real(Scaled(value)),
        FieldKind.Date => Spell(
            DateOnly.FromDayNumber((int)Math.Clamp(value + EpochDay, 0, DateOnly.MaxValue.DayNumber)), "O"),
        _ => Real(value),
    };

    // Adding zero turns -0 into 0.
    private double Real<T>(T value)
        where T : INumberBase<T> => spells && !T.IsNaN(value) ? Spell(value + T.Zero) : double.CreateTruncating(value);

    private double Spell<T>(T value, string? format = null)
        where T : IUtf8SpanFormattable
    {
        Span<byte> room = stackalloc byte[32];
        value.TryFormat(room, out int length, format, CultureInfo.InvariantCulture);
        return rows.Keep(room[..length]);
    }

    private double Scaled(BigInteger digits) => BigInteger.Abs(digits) <= ExactWhole && field.Scale <= ExactPower
        ? (double)digits / double.Exp10(field.Scale)
        : double.Parse($"{digits.ToString(CultureInfo.InvariantCulture)}e-{field.Scale}", CultureInfo.InvariantCulture);

    private double OfBytes(ReadOnlySpan<byte> bytes) => field.Kind switch
    {
        FieldKind.Decimal => Real(Scaled(new BigInteger(bytes, isUnsigned: false, isBigEndian: true))),
        FieldKind.Half => Real((float)BitConverter.ToHalf(bytes)),
        FieldKind.Bytes when !Utf8.IsValid(bytes) || bytes.Contains((byte)0) => throw source.Error(
            $"the column {PlainText.Quote(field.Name)} holds binary data, not text. Leave it out with --ignore."),
        _ => rows.Keep(bytes),
    };
}
