using ParquetSharp;

namespace BfgsAdmm.Data.Reading;

internal enum FieldKind
{
    Signed,
    Unsigned,
    Decimal,
    Half,
    Single,
    Double,
    Boolean,
    Date,
    Text,

    /// <summary>Bytes of no stated type, as older writers store text.</summary>
    Bytes,
    Null,
    Unusable,
}

/// <summary>A column at the top of a Parquet file's schema.</summary>
/// <param name="Name">As it is written.</param>
/// <param name="Leaf">Its number among the file's columns of values.</param>
/// <param name="Kind">How its values are read.</param>
/// <param name="Contents">What a message says that it holds.</param>
/// <param name="Scale">The digits after a decimal's point.</param>
internal sealed record ParquetField(string Name, int Leaf, FieldKind Kind, string Contents, int Scale = 0)
{
    public bool IsText => Kind is FieldKind.Text or FieldKind.Bytes or FieldKind.Date;

    public static ParquetField[] Of(SchemaDescriptor schema)
    {
        List<ParquetField> fields = [];
        for (int leaf = 0; leaf < schema.NumColumns; leaf++)
        {
            ColumnDescriptor column = schema.Column(leaf);
            using ParquetSharp.Schema.ColumnPath path = column.Path;
            string[] names = path.ToDotVector();
            if (names.Length == 1 && column.MaxRepetitionLevel == 0)
            {
                (FieldKind kind, string contents) = Describe(column);
                fields.Add(new(names[0], leaf, kind, contents, column.TypeScale));
            }
            else if (fields.Count == 0 || fields[^1].Name != names[0])
            {
                fields.Add(new(names[0], leaf, FieldKind.Unusable, "lists, maps or structs"));
            }
        }

        return [.. fields];
    }

    private static (FieldKind, string) Describe(ColumnDescriptor column)
    {
        LogicalType logical;
        try
        {
            logical = column.LogicalType;
        }
        catch (ArgumentOutOfRangeException)
        {
            return (FieldKind.Unusable, "values of an unknown type");
        }

        using (logical)
        {
            return (logical, column.PhysicalType) switch
            {
                (NullLogicalType, _) => (FieldKind.Null, "nulls"),
                (DecimalLogicalType, _) => (FieldKind.Decimal, "numbers"),
                (IntLogicalType { IsSigned: false }, _) => (FieldKind.Unsigned, "numbers"),
                (IntLogicalType, _) or (NoneLogicalType, PhysicalType.Int32 or PhysicalType.Int64) =>
                    (FieldKind.Signed, "numbers"),
                (Float16LogicalType, _) => (FieldKind.Half, "numbers"),
                (_, PhysicalType.Float) => (FieldKind.Single, "numbers"),
                (_, PhysicalType.Double) => (FieldKind.Double, "numbers"),
                (_, PhysicalType.Boolean) => (FieldKind.Boolean, "booleans"),
                (DateLogicalType, _) => (FieldKind.Date, "dates"),
                (StringLogicalType or EnumLogicalType, _) => (FieldKind.Text, "text"),
                (NoneLogicalType, PhysicalType.ByteArray) => (FieldKind.Bytes, "text"),
                (TimestampLogicalType, _) or (_, PhysicalType.Int96) => (FieldKind.Unusable, "timestamps"),
                (TimeLogicalType, _) => (FieldKind.Unusable, "times of day"),
                (NoneLogicalType, _) => (FieldKind.Unusable, "binary data"),
                _ => (FieldKind.Unusable, $"values of the type {logical.Type}"),
            };
        }
    }
}
