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

    public static void WriteArray<T>(this Utf8JsonWriter json, string name, IEnumerable<T>? items, Action<T> writeItem)
    {
        if (items is null)
        {
            json.WriteNull(name);
            return;
        }

        json.WriteStartArray(name);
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
