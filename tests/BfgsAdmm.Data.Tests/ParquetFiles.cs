using ParquetSharp;

namespace BfgsAdmm.Data.Tests;

/// <summary>Writes generated Parquet files.</summary>
internal static class ParquetFiles
{
    public static byte[] Of(params (string Name, Array Values)[] columns) => Of(null, int.MaxValue, columns);

    public static byte[] Of(
        Action<WriterPropertiesBuilder>? configure, int groupRows, params (string Name, Array Values)[] columns)
    {
        using var builder = new WriterPropertiesBuilder();
        configure?.Invoke(builder);
        using WriterProperties properties = builder.Build();
        var bytes = new MemoryStream();
        Column[] schema = Array.ConvertAll(columns, column => new Column(
            column.Values.GetType().GetElementType()!, column.Name,
            column.Values is decimal[]? LogicalType.Decimal(29, 3) : null));
        using var file = new ParquetFileWriter(bytes, schema, null, properties, leaveOpen: true);
        for (long first = 0; first < columns[0].Values.Length; first += groupRows)
        {
            using RowGroupWriter group = file.AppendRowGroup();
            foreach ((_, Array values) in columns)
            {
                using LogicalColumnWriter writer = group.NextColumn().LogicalWriter();
                writer.Apply(new Run(values, (int)first, (int)Math.Min(groupRows, values.Length - first)));
            }
        }

        file.Close();
        return bytes.ToArray();
    }

    public static void Save(this ScratchFolder folder, string name, byte[] bytes)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(folder.PathOf(name))!);
        File.WriteAllBytes(folder.PathOf(name), bytes);
    }

    private sealed class Run(Array values, int first, int count) : ILogicalColumnWriterVisitor<bool>
    {
        public bool OnLogicalColumnWriter<T>(LogicalColumnWriter<T> columnWriter)
        {
            columnWriter.WriteBatch((T[])values, first, count);
            return true;
        }
    }
}
