namespace BfgsAdmm.Data.Reading;

/// <summary>Fields that may be null, in the messages between ranks.</summary>
internal static class BinaryFields
{
    public static string? ReadOptional(this BinaryReader reader) => reader.ReadBoolean() ? reader.ReadString() : null;

    public static void WriteOptional(this BinaryWriter writer, string? text)
    {
        writer.Write(text is not null);
        if (text is not null)
        {
            writer.Write(text);
        }
    }

    public static T[]? ReadList<T>(this BinaryReader reader, Func<T> read) =>
        reader.ReadInt32() is int count and >= 0 ? [.. Enumerable.Range(0, count).Select(_ => read())] : null;

    public static void WriteList<T>(this BinaryWriter writer, IReadOnlyList<T>? items, Action<T> write)
    {
        writer.Write(items?.Count ?? -1);
        foreach (T item in items ?? [])
        {
            write(item);
        }
    }
}
