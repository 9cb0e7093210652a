using System.Runtime.CompilerServices;

namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Reads a cell as a number, a level's code, or NaN. A cell that cannot be used is counted in its column's tally and
/// the reading goes on, so that one message can list all such columns.
/// </summary>
internal sealed class CellReader(CellNumbers numbers, GapMarks gaps, Source source, bool isTraining)
{
    // An ID column must not fill the memory before it is refused.
    private const int MostLevelsWithoutRepeats = 100_000;

    /// <summary>The line of the row being read.</summary>
    public long Line { get; set; }

    /// <summary>Whether two quotes in a cell stand for one.</summary>
    public bool DoublesQuotes { get; init; } = true;

    public bool MayBeText(ColumnTally column) =>
        column.Flag == ColumnTally.LabelFlag || column.Flag == ColumnRole.Fold.Flag
        || (isTraining && column.Flag is null);

    public bool IsGap(ReadOnlySpan<byte> cell, ColumnTally column) => column.Kind == ColumnKind.Category
        ? gaps.Match(cell, numbers.Mark)
        : gaps.MatchAmongNumbers(cell, numbers.Mark);

    /// <summary>Lets the first rows tell what a column holds, so that one odd cell does not decide it.</summary>
    public void Preview(ColumnTally column, List<SampleRow> rows)
    {
        if (column.IsDeclared)
        {
            return;
        }

        (int at, int count, int words, int nones, int percents) = (column.Position, 0, 0, 0, 0);
        foreach (SampleRow row in rows)
        {
            count += row.Kind(at) == CellKind.Number ? 1 : 0;
            words += row.Kind(at) == CellKind.Text ? 1 : 0;
            nones += GapMarks.IsNone(row[at]) ? 1 : 0;
            percents += row.IsSigned(at) && row[at].Contains((byte)'%') ? 1 : 0;
        }

        var sample = new ColumnSample(rows, at);
        if ((count == 0 ? words > 0 : words - nones > count)
            || (words > 0 && column.Flag == ColumnTally.LabelFlag && sample.IsTwoClassesWithASign))
        {
            column.Kind = MayBeText(column) ? ColumnKind.Category : ColumnKind.Open;
        }
        else if (count > 0)
        {
            (column.Kind, column.Sign) = percents > 0 ? (ColumnKind.Percent, "%") : (ColumnKind.Number, null);
            column.NumbersRows = isTraining && column.Flag is null && sample.NumbersRows(column.Name);
            column.HasLeadingZeros = isTraining && column.Flag is null && sample.HasLeadingZeros;
            column.Doubles = isTraining && sample.Doubles;
            foreach (SampleRow row in rows.Where(row => row.Kind(at) == CellKind.Number))
            {
                numbers.Observe(
                    row.IsSigned(at) && SignedNumber.TrySplit(row[at], out SignedNumber parts)
                        ? parts.Number
                        : row[at]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Read(ReadOnlySpan<byte> cell, ColumnTally column) =>
        column.Kind == ColumnKind.Number && !gaps.HasNumbers && numbers.TryParse(cell, out double value)
            ? column.Add(value)
        : column.Kind == ColumnKind.Category ? Level(cell, column)
        : Unusual(cell, column);

    /// <summary>Null for a gap, or for a cell that the tally will report.</summary>
    public Label? ReadLabel(ReadOnlySpan<byte> cell, ColumnTally column)
    {
        if (column.Kind == ColumnKind.Open && gaps.Describe(cell) is null && !CellNumbers.IsQuantity(cell))
        {
            column.Kind = ColumnKind.Category;
        }

        if (column.Kind != ColumnKind.Category)
        {
            return Read(cell, column) is double value and not double.NaN
                ? new Label(value) { Signed = column.Sign is null ? null : Unquote(cell) }
                : null;
        }

        if (IsGap(cell, column))
        {
            column.AddGap(cell, source, Line);
            return null;
        }

        return ReadAnyLabel(cell, column);
    }

    /// <summary>A number or a word, which leaves no trace in a tally.</summary>
    public Label ReadAnyLabel(ReadOnlySpan<byte> cell, ColumnTally column) =>
        column.IsDeclared ? Label.Exactly(Unquote(cell))
        : numbers.TryParse(cell, out double number) ? new Label(number)
        : Label.OfWord(Unquote(cell));

    /// <summary>A plain number or NaN, which leaves no trace in a tally.</summary>
    public double Peek(ReadOnlySpan<byte> cell) => numbers.TryParse(cell, out double number) ? number : double.NaN;

    /// <summary>pandas writes the code 3 as 3.0 once its column has a gap.</summary>
    private static string WithoutZeroFraction(string level) =>
        level.LastIndexOf('.') is int point and > 0 && point < level.Length - 1
            && !level.AsSpan(point + 1).ContainsAnyExcept('0')
            && !level.AsSpan(0, point).TrimStart('-').ContainsAnyExceptInRange('0', '9')
            ? level[..point]
            : level;

    private string Unquote(ReadOnlySpan<byte> cell) => DoublesQuotes
        ? source.Text.Decode(cell, Line).Replace("\"\"", "\"", StringComparison.Ordinal)
        : source.Text.Decode(cell, Line);

    private double Level(ReadOnlySpan<byte> cell, ColumnTally column)
    {
        LevelTable levels = column.Levels ??= new();
        if (!levels.TryFind(cell, out int code))
        {
            column.Overflowed |= !column.IsDeclared && levels.Names.Count >= MostLevelsWithoutRepeats
                && 2L * levels.Names.Count > column.Count;
            if (column.Overflowed)
            {
                column.Count++;
                return double.NaN;
            }

            code = IsGap(cell, column)
                ? LevelTable.Gap
                : levels.Add(WithoutZeroFraction(Accents.Compose(Unquote(cell).ReplaceLineEndings("\n"))), 0);
            levels.Remember(cell, code);
        }

        if (code == LevelTable.Gap)
        {
            return column.AddGap(cell, source, Line);
        }

        levels.Counts[code]++;
        column.Count++;
        return code;
    }

    private double Unusual(ReadOnlySpan<byte> cell, ColumnTally column)
    {
        if (IsGap(cell, column))
        {
            return column.AddGap(cell, source, Line);
        }

        if (SignedNumber.TrySplit(cell, out SignedNumber parts) && CellNumbers.IsNumber(parts.Number))
        {
            return Signed(cell, parts, column);
        }

        if (numbers.TryParse(cell, out double value))
        {
            column.Kind = column.Kind == ColumnKind.Open ? ColumnKind.Number : column.Kind;
            return column.Kind != ColumnKind.Percent || value == 0
                ? column.Add(value)
                : Fault(
                    column,
                    $"is {PlainText.Quote(cell)}, but other cells have a percent sign. Write it one way throughout");
        }

        if (CellNumbers.IsNumber(cell))
        {
            return Doubt(column, cell);
        }

        if (gaps.Describe(cell) is string cause)
        {
            return Fault(column, $"{cause}. Correct it, or make it a gap with --missing-marks");
        }

        if (column.Kind == ColumnKind.Open && MayBeText(column))
        {
            column.Kind = ColumnKind.Category;
            return Level(cell, column);
        }

        return !MayBeText(column) && Booleans.ValueOf(Unquote(cell)) is double truth
            ? column.Add(truth)
            : Word(cell, column);
    }

    private double Signed(ReadOnlySpan<byte> cell, SignedNumber parts, ColumnTally column)
    {
        string sign = source.Text.Decode(parts.Sign, Line);
        if (column.Sign is null && (!parts.IsPercent || column.Kind == ColumnKind.Open))
        {
            (column.Kind, column.Sign) = (parts.IsPercent ? ColumnKind.Percent : ColumnKind.Currency, sign);
        }

        if (sign != column.Sign)
        {
            string others = column.Sign is null ? "have no sign" : $"are in {PlainText.Quote(column.Sign)}";
            return Fault(column, $"is {PlainText.Quote(cell)}, but other cells {others}. Write it one way throughout");
        }

        return numbers.TryParse(parts, out double value) ? column.Add(value) : Doubt(column, parts.Number);
    }

    private double Word(ReadOnlySpan<byte> cell, ColumnTally column)
    {
        if (cell.IndexOfAny(" \t"u8) is int blank and > 0 && CellNumbers.IsNumber(cell[..blank])
            && CellNumbers.IsNumber(Tokens.Trim(cell[blank..])))
        {
            return Fault(
                column,
                $"is {PlainText.Quote(cell)}, not a number. If spaces separate the columns, pass --delimiter space");
        }

        column.AddWord(Unquote(cell), "not a number", source, Line);
        return double.NaN;
    }

    private double Doubt(ColumnTally column, ReadOnlySpan<byte> number) => Fault(
        column, numbers.DescribeDoubt(number), numbers.NeedsMark(number) ? Remedy.DecimalMark : Remedy.Correction);

    private double Fault(ColumnTally column, string cause, Remedy remedy = Remedy.Correction)
    {
        column.Faults = column.Faults.Plus(new(1, source.Name, Line, cause, remedy));
        return double.NaN;
    }
}
