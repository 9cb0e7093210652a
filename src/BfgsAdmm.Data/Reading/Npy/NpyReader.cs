using System.Globalization;
using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Reads a NumPy matrix as a table without a header. It seeks past the rows that a filter leaves out.
/// </summary>
internal sealed class NpyReader
{
    private const int CellsPerBlock = 1 << 17;
    private const int MostCellsPerBlock = 1 << 23;

    // The system reads whole pages, so skipping less than one saves nothing.
    private const int PageBytes = 4096;

    private readonly Stream stream;
    private readonly Source source;
    private readonly ReadOptions options;
    private readonly NpyHeader header;
    private readonly ColumnPlan plan;
    private readonly TableBuilder table;
    private readonly GapMarks gaps;
    private readonly long origin;
    private readonly int blockRows;
    private readonly byte[] bytes;
    private readonly double[] block, gathered;
    private readonly bool holdsOnlyNumbers;
    private long position;

    private NpyReader(Stream stream, NpyHeader header, Source source, ReadOptions options)
    {
        (this.stream, this.header, this.source, this.options) = (stream, header, source, options);
        var names = new ColumnNames(header.Columns, source);
        plan = new ColumnPlan(null, names, source, options);
        table = new TableBuilder(plan, names, source, options);
        gaps = new GapMarks(options);
        foreach (ColumnTally? column in table.Tallies)
        {
            column?.Kind = column.IsDeclared ? ColumnKind.Category : ColumnKind.Number;
        }

        origin = stream.CanSeek ? stream.Position : 0;
        int least =
            header.IsColumnMajor ? Math.Min(PageBytes / header.ItemBytes, MostCellsPerBlock / header.Columns) : 1;
        blockRows = (int)Math.Min(Math.Max(CellsPerBlock / header.Columns, least), header.Rows);
        block = new double[blockRows * header.Columns];
        gathered = new double[header.IsColumnMajor ? header.Columns : 0];
        holdsOnlyNumbers = table.Exposure is null && !Array.Exists(table.Tallies, column => column?.IsDeclared == true);
        bytes = new byte[(header.IsColumnMajor ? blockRows : block.Length) * header.ItemBytes];
    }

    public static DataSet Read(Stream stream, Source source, ReadOptions options)
    {
        if (options is { Format: DataFormat.Libsvm } or { Header: true } or { Delimiter: not null })
        {
            throw source.Error("--format libsvm, --header and --delimiter apply to text, but this is a NumPy matrix.");
        }

        try
        {
            var header = NpyHeader.Read(stream, source);
            long size = header.Rows * header.Columns * header.ItemBytes;

            // No row is whole before the last column arrives.
            using Stream? copy = header.IsColumnMajor && !stream.CanSeek ? Copy(stream, size) : null;
            stream = copy ?? stream;
            DataSet data = stream.CanSeek && stream.Length - stream.Position < size
                ? throw new EndOfStreamException()
                : new NpyReader(stream, header, source, options).ReadRows(size);
            return stream.ReadByte() < 0
                ? data
                : throw source.Error("more follows the array. Save one array in each file.");
        }
        catch (EndOfStreamException exception)
        {
            throw source.Error("the file is truncated: it ends before the array does.", exception);
        }
    }

    private static Stream Copy(Stream stream, long size)
    {
        Stream copy = size <= RowStore.SmallBytes
            ? new MemoryStream()
            : new FileStream(
                Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.None, 0,
                FileOptions.DeleteOnClose);
        try
        {
            stream.CopyTo(copy);
            copy.Position = 0;
            return copy;
        }
        catch
        {
            copy.Dispose();
            throw;
        }
    }

    private DataSet ReadRows(long size)
    {
        int bytesPerRow = header.ItemBytes * (header.IsColumnMajor ? 1 : header.Columns);
        var run = new List<long>();
        for (long row = 0; row < header.Rows; row++)
        {
            if (options.RowFilter?.Invoke(row) == false)
            {
                continue;
            }

            if (run.Count > 0 && (row - run[0] >= blockRows || (row - run[^1] - 1) * bytesPerRow >= PageBytes))
            {
                ReadRun(run);
            }

            run.Add(row);
        }

        ReadRun(run);
        MoveTo(size);
        return table.Finish(header.Rows);
    }

    /// <summary>Reads rows that lie close together, with one read for each stretch of the file.</summary>
    private void ReadRun(List<long> run)
    {
        if (run.Count == 0)
        {
            return;
        }

        (long first, int span) = (run[0], (int)(run[^1] - run[0] + 1));
        for (int column = 0; column < header.Columns && header.IsColumnMajor; column++)
        {
            if (table.Tallies[column] is not null)
            {
                ReadItems((column * header.Rows) + first, block.AsSpan(column * span, span));
            }
        }

        if (!header.IsColumnMajor)
        {
            ReadItems(first * header.Columns, block.AsSpan(0, span * header.Columns));
        }

        foreach (long row in run)
        {
            int at = (int)(row - first);
            for (int column = 0; column < gathered.Length; column++)
            {
                gathered[column] = block[(column * span) + at];
            }

            AddRow(header.IsColumnMajor ? gathered : block.AsSpan(at * header.Columns, header.Columns), row);
        }

        table.Report(run[^1] + 1, (run[^1] + 1.0) / header.Rows);
        if (first == 0 && stream.CanSeek)
        {
            table.ReserveFor((double)span / header.Rows);
        }

        run.Clear();
    }

    private void ReadItems(long firstItem, Span<double> values)
    {
        Span<byte> stored = bytes.AsSpan(0, values.Length * header.ItemBytes);
        MoveTo(firstItem * header.ItemBytes);
        stream.ReadExactly(stored);
        position += stored.Length;
        header.Widen(stored, values);
    }

    private void MoveTo(long offset)
    {
        if (stream.CanSeek)
        {
            stream.Position = origin + (position = offset);
        }

        while (position < offset)
        {
            int count = (int)Math.Min(bytes.Length, offset - position);
            stream.ReadExactly(bytes, 0, count);
            position += count;
        }
    }

    private void AddRow(ReadOnlySpan<double> cells, long ordinal)
    {
        (long line, bool isDropped) = (ordinal + 1, false);
        if (holdsOnlyNumbers && !gaps.MatchAny(cells) && TensorPrimitives.IsFiniteAll(cells))
        {
            table.AddNumbers(cells, line, labelCell: default);
            return;
        }

        foreach (ColumnTally column in table.Required)
        {
            double cell = cells[column.Position];
            if (double.IsNaN(cell) || gaps.Match(cell))
            {
                Unusual(cell, column, line);
                isDropped = true;
            }
            else if (cell == 0 && column == table.Exposure)
            {
                column.AddZero(hadEvents: cells[table.LabelTally!.Position] > 0, source, line);
                isDropped = true;
            }
        }

        if (isDropped)
        {
            table.DropRow(ordinal);
            return;
        }

        Span<double> inputs = table.Inputs;
        Label? label = null;
        foreach (ColumnTally? column in table.Tallies)
        {
            if (column is null)
            {
                continue;
            }

            double cell = cells[column.Position];
            double value = double.IsFinite(cell) && !column.IsDeclared && !(gaps.HasNumbers && gaps.Match(cell))
                ? column.Add(cell)
                : Unusual(cell, column, line);
            switch (plan.Roles[column.Position])
            {
                case int place and >= 0:
                    inputs[place] = value;
                    break;
                case ColumnPlan.Label:
                    label = double.IsNaN(value) ? null
                        : column.IsDeclared ? Label.Exactly(column.Levels!.Names[(int)value])
                        : new Label(value);
                    break;
                default:
                    table.AddToRole(column, value, line);
                    break;
            }
        }

        table.EndRow(label, line);
    }

    private double Unusual(double cell, ColumnTally column, long line)
    {
        if (double.IsNaN(cell) || gaps.Match(cell))
        {
            return column.AddGap(double.IsNaN(cell) ? "NaN"u8 : [], source, line);
        }

        if (double.IsInfinity(cell))
        {
            column.Faults = column.Faults.Plus(new(1, source.Name, line, "is infinite"));
            return double.NaN;
        }

        // Spelled as a table would, so that a model of either applies to both.
        column.Count++;
        bool isSingle = header.Type == "f4" && !double.IsInteger(cell);
        return (column.Levels ??= new())
            .Add(isSingle ? ((float)cell).ToString(CultureInfo.InvariantCulture) : new Label(cell).Text, 1);
    }
}
