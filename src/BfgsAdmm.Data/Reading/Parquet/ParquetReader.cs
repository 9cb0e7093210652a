using BfgsAdmm.Numerics;
using ParquetSharp;
using Encoding = System.Text.Encoding;

namespace BfgsAdmm.Data.Reading;

/// <summary>Reads the columns in use, of the row groups that hold rows which the filter keeps.</summary>
internal sealed class ParquetReader
{
    private const int CellsPerBlock = 1 << 17, LeastBlockRows = 64;

    private readonly ParquetTable table;
    private readonly Source source;
    private readonly ReadOptions options;
    private readonly TypedRows rows;
    private readonly ParquetField?[][] fields;
    private readonly int[] used;
    private readonly bool[] isText;
    private readonly double[] cells;
    private readonly long total;

    private ParquetReader(ParquetTable table, Source source, ReadOptions options)
    {
        (this.table, this.source, this.options) = (table, source, options);
        var names = new ColumnNames(table.Names, source);
        rows = new TypedRows(names, source, WithoutRowIndex(names));
        fields = Array.ConvertAll(table.Files, table.FieldsOf);
        used = [.. rows.Table.Tallies.OfType<ColumnTally>().Select(column => column.Position)];
        (isText, cells) = (new bool[names.Count], new double[names.Count]);
        total = table.Files.Sum(file => file.RowsOfGroups.Sum());
        RefuseUnusableColumns();
        foreach (int column in used)
        {
            isText[column] = rows.Table.Tallies[column]!.IsDeclared | HoldsText(column);
            rows.Expect(column, isText[column] ? CellType.Text : CellType.Double);
        }
    }

    public static DataSet Read(IEnumerable<ParquetPart> parts, Source source, ReadOptions options)
    {
        options.RefuseTextLayout(source, "Parquet");
        options.RefuseLabelFile(source);
        return new ParquetReader(new ParquetTable(parts), source, options).ReadParts();
    }

    private static string? KeyOf(ParquetPart part, string key) =>
        Array.FindLast(part.Keys, each => each.Key == key) is { Key: not null } found ? found.Value
            : throw new Source(part.Name).Error($"lies in no folder {PlainText.Clean(key)}=…, as other parts do.");

    // pandas and Dask store an index that has no name under these.
    private ReadOptions WithoutRowIndex(ColumnNames names)
    {
        string?[] claimed =
        [
            options.LabelColumn, .. options.CategoricalColumns,
            .. ColumnRole.All.Select(role => role.ColumnIn(options)),
        ];
        string[] indices =
        [
            .. table.Names.Where(name => name == "__null_dask_index__"
                || name.StartsWith("__index_level_", StringComparison.Ordinal))
                .Where(name => !claimed.Contains(name) && !claimed.Contains($"{names.Find(name) + 1}")),
        ];
        Array.ForEach(indices, name => source.Note($"left out {PlainText.Quote(name)}, which is a row index."));
        return options with { IgnoreColumns = [.. options.IgnoreColumns, .. indices] };
    }

    private void RefuseUnusableColumns()
    {
        (ColumnTally Column, ParquetField Field)[] unusable =
        [
            .. from column in used
               let field = fields.Select(part => part[column]).FirstOrDefault(each => each?.Kind == FieldKind.Unusable)
               where field is not null
               select (rows.Table.Tallies[column]!, field),
        ];
        if (unusable.Length > 0)
        {
            string[] findings = [.. unusable.Select(each => $"{each.Column.Description} holds {each.Field.Contents}")];
            throw source.Error(
                $"{PlainText.Join(findings)}, which cannot be used. To go on, add --ignore "
                + $"{string.Join(',', unusable.Select(each => each.Column.Argument))}.");
        }
    }

    // A label of booleans is spelled, so that its classes are true and false.
    private bool HoldsText(int column)
    {
        string name = table.Names[column];
        if (column < table.Keys.Length)
        {
            return table.Files.Select(file => KeyOf(file.Part, name)).OfType<string>()
                .Any(value => Label.Parse(value).Word is not null);
        }

        (ParquetFile File, ParquetField Field)? first = null;
        foreach ((ParquetFile file, ParquetField?[] own) in table.Files.Zip(fields))
        {
            ParquetField field = own[column] ?? throw ParquetTable.Mismatch(
                file, $"lacks the column {PlainText.Quote(name)}", table.Files[0], "has it");
            first ??= field.Kind == FieldKind.Null ? null : (file, field);
            if (field.Kind != FieldKind.Null && first is var (other, usual) && usual.Contents != field.Contents)
            {
                throw ParquetTable.Mismatch(
                    file, $"has {field.Contents} in the column {PlainText.Quote(name)}", other,
                    $"has {usual.Contents}");
            }
        }

        return first?.Field is { } kept
            && (kept.IsText || (kept.Kind == FieldKind.Boolean && column == rows.Plan.LabelColumn));
    }

    private DataSet ReadParts()
    {
        long first = 0;
        foreach ((int part, ParquetFile file) in table.Files.Index())
        {
            // Each group's number, its first row, and how many of its rows are needed.
            List<(int Number, long First, long Count)> wanted = [];
            foreach ((int number, long count) in file.RowsOfGroups.Index())
            {
                long needed = count;
                while (needed > 0 && options.RowFilter?.Invoke(first + needed - 1) == false)
                {
                    needed--;
                }

                wanted.AddRange(needed > 0 ? [(number, first, needed)] : []);
                first += count;
            }

            _ = wanted.Count > 0 && ParquetFile.Use(file.Part, reader =>
            {
                wanted.ForEach(group => ReadGroup(part, reader.RowGroup(group.Number), group.First, group.Count));
                return true;
            });
        }

        return rows.Table.Finish(total);
    }

    private void ReadGroup(int part, RowGroupReader opened, long first, long count)
    {
        using var arena = new Arena();
        (RowGroupReader group, ParquetPart file) = (arena.Own(opened), table.Files[part].Part);
        ParquetColumn?[] columns = Array.ConvertAll(used, column => column < table.Keys.Length ? null : arena.Own(
            new ParquetColumn(
                group.Column(fields[part][column]!.Leaf), fields[part][column]!, rows, isText[column],
                new Source(file.Name))));
        int most = (int)Math.Min(Math.Max(CellsPerBlock / Math.Max(used.Length, 1), LeastBlockRows), count);
        Span<double> block = arena.New<double>((long)most * used.Length).Span;
        for (long end = first + count; first < end; first += most)
        {
            int length = (int)Math.Min(most, end - first);
            rows.ForgetTexts();
            for (int at = 0; at < used.Length; at++)
            {
                Span<double> own = block.Slice(at * most, length);
                if (columns[at] is ParquetColumn column)
                {
                    column.Read(own);
                }
                else
                {
                    own.Fill(CellOfKey(file, used[at]));
                }
            }

            AddRows(block, most, first, length);
        }
    }

    private double CellOfKey(ParquetPart part, int column) => KeyOf(part, table.Names[column]) is not string value
        ? double.NaN
        : isText[column] ? rows.Keep(Encoding.UTF8.GetBytes(value)) : Label.Parse(value).Number;

    private void AddRows(ReadOnlySpan<double> block, int stride, long first, int count)
    {
        for (int row = 0; row < count; row++)
        {
            if (options.RowFilter?.Invoke(first + row) == false)
            {
                continue;
            }

            for (int at = 0; at < used.Length; at++)
            {
                cells[used[at]] = block[(at * stride) + row];
            }

            rows.Add(cells, first + row);
        }

        rows.Table.Report(first + count, (double)(first + count) / total);
    }
}
