using System.Runtime.InteropServices;
using System.Text.Json;

namespace BfgsAdmm.Data;

internal static class JsonWriting
{
    private const int MostPendingBytes = 1 << 16;

    /// <summary>JSON has no infinity and no NaN, so those are null too.</summary>
    public static void WriteNumberOrNull(this Utf8JsonWriter json, string name, double? value)
    {
        json.WritePropertyName(name);
        json.WriteNumberOrNullValue(value ?? double.NaN);
    }

    public static void WriteNumberOrNullValue(this Utf8JsonWriter json, double value)
    {
        if (double.IsFinite(value))
        {
            json.WriteNumberValue(value);
        }
        else
        {
            json.WriteNullValue();
        }
    }

    /// <summary>A list of equally long lists; or null, if no number of them is given.</summary>
    public static void WriteMatrix(this Utf8JsonWriter json, string name, ReadOnlyMemory<double> values, int? rows)
    {
        int width = values.Length / Math.Max(rows ?? 1, 1);
        json.WriteArray(name, rows is null ? null : Enumerable.Range(0, rows.Value), row =>
            json.WriteItems(MemoryMarshal.ToEnumerable(values.Slice(row * width, width)), json.WriteNumberOrNullValue));
    }

    public static void WriteArray<T>(this Utf8JsonWriter json, string name, IEnumerable<T>? items, Action<T> writeItem)
    {
        json.WritePropertyName(name);
        json.WriteItems(items, writeItem);
    }

    public static void WriteItems<T>(this Utf8JsonWriter json, IEnumerable<T>? items, Action<T> writeItem)
    {
        if (items is null)
        {
            json.WriteNullValue();
            return;
        }

        json.WriteStartArray();
        foreach (T item in items)
        {
            writeItem(item);

            // The writer would otherwise hold the whole text in memory.
            if (json.BytesPending > MostPendingBytes)
            {
                json.Flush();
            }
        }

        json.WriteEndArray();
    }
}
