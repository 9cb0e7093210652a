using System.Globalization;
using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Reading;

internal enum CellType
{
    Double,
    Single,

    /// <summary>The cell is what <see cref="TypedRows.Keep"/> returned.</summary>
    Text,
}

/// <summary>Takes the rows of a file that states its columns' types. Each cell is a number, and NaN is a gap.</summary>
internal sealed class TypedRows
{
    private readonly Source source;
    private readonly GapMarks gaps;
    private readonly CellReader texts;
    private readonly CellType[] types;
    private readonly GrowingArray<byte> letters = new();
    private readonly GrowingArray<int> ends = new();
    private readonly byte[] spelling = new byte[32];
    private bool holdsOnlyNumbers;

    public TypedRows(ColumnNames names, Source source, ReadOptions options)
    {
        (this.source, gaps, types) = (source, new GapMarks(options), new CellType[names.Count]);
        Plan = new ColumnPlan(null, names, source, options);
        Table = new TableBuilder(Plan, names, source, options);

        // Such a file has its own way to leave a value out, so NA is a word like any other.
        IReadOnlyList<string> given = options.MissingMarks ?? options.Model?.Notation.MissingMarks ?? [];
        var marks = new GapMarks(new() { MissingMarks = given });
        texts = new CellReader(new CellNumbers(false, (byte)','), marks, source, options.Model is null)
        {
            DoublesQuotes = false,
        };
        holdsOnlyNumbers = Table.Exposure is null;
        foreach (ColumnTally column in Table.Tallies.OfType<ColumnTally>())
        {
            column.Kind = column.IsDeclared ? ColumnKind.Category : ColumnKind.Number;
            holdsOnlyNumbers &= !column.IsDeclared;
        }
    }

    public ColumnPlan Plan { get; }

    public TableBuilder Table { get; }

    /// <summary>Sets a column's type, before the first row. By default it is <see cref="CellType.Double"/>.</summary>
    public void Expect(int position, CellType type)
    {
        types[position] = type;
        if (type == CellType.Text && Table.Tallies[position] is ColumnTally column)
        {
            column.Kind = column.IsDeclared || texts.MayBeText(column) ? ColumnKind.Category : ColumnKind.Open;
            (column.IsTypedText, holdsOnlyNumbers) = (true, false);
        }
    }

    /// <summary>Returns the cell that stands for some UTF-8 text until <see cref="ForgetTexts"/>.</summary>
    public double Keep(ReadOnlySpan<byte> text)
    {
        text = Tokens.Trim(text);
        text.CopyTo(letters.Extend(text.Length));
        ends.Add(letters.Count);
        return ends.Count - 1;
    }

    public void ForgetTexts()
    {
        letters.Truncate(0);
        ends.Truncate(0);
    }

    /// <summary>The cells of columns that are not in use must be finite, or the row takes a slower way.</summary>
    public void Add(ReadOnlySpan<double> cells, long ordinal)
    {
        long line = texts.Line = ordinal + 1;
        if (holdsOnlyNumbers && !gaps.MatchAny(cells) && TensorPrimitives.IsFiniteAll(cells))
        {
            Table.AddNumbers(cells, line, labelCell: default);
        }
        else if (MustDrop(cells, line))
        {
            Table.DropRow(ordinal);
        }
        else
        {
            AddCells(cells, line);
        }
    }

    private bool MustDrop(ReadOnlySpan<double> cells, long line)
    {
        bool isDropped = false;
        foreach (ColumnTally column in Table.Required)
        {
            double cell = cells[column.Position];
            if (IsText(column) ? texts.IsGap(TextOf(cell, column), column) : IsGap(cell))
            {
                column.AddGap(IsText(column) ? TextOf(cell, column) : [], source, line);
                isDropped = true;
            }
            else if (column == Table.Exposure && NumberIn(cells, column) == 0)
            {
                column.AddZero(hadEvents: NumberIn(cells, Table.LabelTally!) > 0, source, line);
                isDropped = true;
            }
        }

        return isDropped;
    }

    private void AddCells(ReadOnlySpan<double> cells, long line)
    {
        Span<double> inputs = Table.Inputs;
        foreach (ColumnTally? column in Table.Tallies)
        {
            if (column is null || column == Table.LabelTally)
            {
                continue;
            }

            double cell = cells[column.Position];
            double value = HasLevel(cell, column) ? texts.Read(TextOf(cell, column), column) : Number(cell, column);
            if (Plan.Roles[column.Position] is int place and >= 0)
            {
                inputs[place] = value;
            }
            else
            {
                Table.AddToRole(column, value, line);
            }
        }

        // Last, as the weight says whether it matters.
        Table.EndRow(Table.LabelTally is ColumnTally label ? LabelOf(cells[label.Position], label) : null, line);
    }

    private Label? LabelOf(double cell, ColumnTally column) =>
        HasLevel(cell, column)
            ? Table.IsWeightless ? texts.ReadAnyLabel(TextOf(cell, column), column)
                : texts.ReadLabel(TextOf(cell, column), column)
        : Table.IsWeightless ? new Label(double.IsFinite(cell) ? cell : 0)
        : Number(cell, column) is double value and not double.NaN ? new Label(value)
        : null;

    private bool IsText(ColumnTally column) => types[column.Position] == CellType.Text;

    private bool IsGap(double number) => double.IsNaN(number) || (gaps.HasNumbers && gaps.Match(number));

    private bool HasLevel(double cell, ColumnTally column) =>
        IsText(column) || (column.IsDeclared && double.IsFinite(cell) && !IsGap(cell));

    private double NumberIn(ReadOnlySpan<double> cells, ColumnTally column) =>
        IsText(column) ? texts.Peek(TextOf(cells[column.Position], column)) : cells[column.Position];

    private double Number(double cell, ColumnTally column)
    {
        if (double.IsInfinity(cell))
        {
            column.Faults = column.Faults.Plus(new(1, source.Name, texts.Line, "is infinite"));
            return double.NaN;
        }

        return IsGap(cell) ? column.AddGap([], source, texts.Line) : column.Add(cell);
    }

    // A number is spelled as a table would, so that a model of either applies to both.
    private ReadOnlySpan<byte> TextOf(double cell, ColumnTally column)
    {
        if (IsText(column))
        {
            return double.IsNaN(cell) ? []
                : letters.Span[(cell > 0 ? ends.Span[(int)cell - 1] : 0)..ends.Span[(int)cell]];
        }

        _ = types[column.Position] == CellType.Single && !double.IsInteger(cell)
            ? ((float)cell).TryFormat(spelling, out int length, default, CultureInfo.InvariantCulture)
            : (cell + 0.0).TryFormat(spelling, out length, default, CultureInfo.InvariantCulture);
        return spelling.AsSpan(0, length);
    }
}
