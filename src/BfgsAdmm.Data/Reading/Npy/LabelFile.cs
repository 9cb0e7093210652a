using System.Text;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Reading;

/// <summary>The labels of a matrix that holds none: a NumPy vector, or text with one a line.</summary>
internal sealed class LabelFile
{
    private readonly Source source;

    // A word is stored as its code.
    private readonly GrowingArray<double> values = new();
    private readonly LevelTable words = new();
    private readonly List<byte[]> spellings = [];

    private LabelFile(Source source) => this.source = source;

    public bool AreWords => spellings.Count > 0;

    /// <summary>The labels that the options name for a matrix of so many rows, if any.</summary>
    public static LabelFile? For(ReadOptions options, long rows, Source matrix)
    {
        if (options.LabelFile is not string path)
        {
            return null;
        }

        var labels = new LabelFile(new Source(InputFile.NameOf(path)));
        try
        {
            using Stream file = InputFile.Open(path);
            labels.Read(file, options, rows);
        }
        catch (IOException exception)
        {
            throw labels.source.Error(
                exception is EndOfStreamException ? NpyHeader.Truncated
                    : $"cannot be read: {PlainText.Clean(exception.Message)}",
                exception);
        }

        Array.ForEach([.. labels.source.Notes], matrix.Adopt);
        return labels.values.Count == rows ? labels : throw labels.source.Error(
            $"there are {labels.values.Count} labels for the {rows} rows of {PlainText.Clean(matrix.Name)}. Give one "
            + "for each row.");
    }

    /// <summary>NaN for a gap.</summary>
    public double NumberOf(long row) => values.Span[(int)row];

    /// <summary>In UTF-8, and empty for a gap.</summary>
    public ReadOnlySpan<byte> WordOf(long row) => double.IsNaN(NumberOf(row)) ? [] : spellings[(int)NumberOf(row)];

    private void Read(Stream file, ReadOptions options, long rows)
    {
        using PeekableStream content = TextStream.Unpack(file, out long? length);
        if (!NpyHeader.Starts(content))
        {
            using var text = LineBuffer.Open(content, length, source, options.Encoding);
            ReadLines(text, options, rows);
            return;
        }

        var vector = new NpyValues(content, source);
        for (long at = 0; at < vector.Count; at++)
        {
            values.Add(vector.Columns == 1 || vector.Columns == vector.Count ? vector.Next() : throw source.Error(
                $"the array has {vector.Columns} columns, but the labels are one number for each row."));
        }
    }

    private void ReadLines(LineBuffer text, ReadOptions options, long rows)
    {
        (var gaps, byte mark) = (new GapMarks(options), (byte)(options.DecimalComma == true ? ',' : '.'));
        (byte[]? first, long firstLine) = (null, 0);
        for (bool more = true; more; more = text.ReadMore())
        {
            while (!text.Lines.IsEmpty)
            {
                int next = LineBuffer.NextLine(text.Lines, 0);
                ReadOnlySpan<byte> line = Tokens.Trim(text.Lines[..next].TrimEnd("\r\n"u8));
                if (!line.IsEmpty && first is null)
                {
                    (first, firstLine) = (line.Trim((byte)'"').ToArray(), text.LineNumber);
                }
                else if (!line.IsEmpty)
                {
                    Add(line.Trim((byte)'"'), text.LineNumber, gaps, mark);
                }

                text.Consume(next, lines: 1);
            }
        }

        // The first line waits, as only the count tells whether it is a name.
        if (first is not null && values.Count == rows && !CellNumbers.IsNumber(first) && !words.TryFind(first, out _))
        {
            source.Note($"took line {firstLine}, {PlainText.Quote(first)}, as the labels' name.");
        }
        else if (first is not null)
        {
            Add(first, firstLine, gaps, mark);
            double value = values.Span[^1];
            values.Span[..^1].CopyTo(values.Span[1..]);
            values.Span[0] = value;
        }
    }

    private void Add(ReadOnlySpan<byte> cell, long line, GapMarks gaps, byte mark)
    {
        if (gaps.Match(cell, mark))
        {
            values.Add(double.NaN);
            return;
        }

        bool isNumber = NumberParser.TryParse(cell, mark, out double number);
        if (!isNumber && cell.ContainsAny(",;\t"u8))
        {
            throw source.Error(
                line,
                $"{PlainText.Quote(cell)} is several cells, but --labels takes one label a line. For decimal commas, "
                + "pass --decimal comma.");
        }

        if (isNumber == AreWords && (AreWords || values.Span.ContainsAnyExcept(double.NaN)))
        {
            throw source.Error(
                line, $"the label {PlainText.Quote(cell)} is {(isNumber ? "a number among words" : "not a number")}.");
        }

        values.Add(isNumber ? number : CodeOf(cell, line));
    }

    private int CodeOf(ReadOnlySpan<byte> cell, long line)
    {
        if (!words.TryFind(cell, out int code))
        {
            words.Remember(cell, code = spellings.Count);
            spellings.Add(Encoding.UTF8.GetBytes(source.Text.Decode(cell, line)));
        }

        return code;
    }
}
