namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Chooses the delimiter that turns a table's first rows into the most numbers, or else the most even rows.
/// </summary>
internal static class DelimiterDetector
{
    /// <summary>Consumes Excel's "sep=;" line, if the text starts with one, and returns its delimiter.</summary>
    public static byte? TakeDeclared(LineBuffer text)
    {
        if (text.Lines is [(byte)'s', (byte)'e', (byte)'p', (byte)'=',
            byte declared and not ((byte)'"' or (byte)'\r' or (byte)'\n'), (byte)'\r' or (byte)'\n', ..])
        {
            text.Consume(LineBuffer.NextLine(text.Lines, 0), lines: 1);
            return declared;
        }

        return null;
    }

    public static byte Detect(ReadOnlySpan<byte> head, ReadOptions options, GapMarks gaps)
    {
        bool? decimalComma = options.DecimalComma
            ?? (options.Model is { InputCount: 1, Notation.DecimalComma: true } && CommasMayAllBeDecimal(head));
        Trial? best = null;
        foreach (byte candidate in "\t;|, "u8)
        {
            // Decimal commas can sit between commas only in quotes.
            if (head.Contains(candidate) && (candidate != ',' || decimalComma != true || head.Contains((byte)'"')))
            {
                var trial = new Trial(head, candidate, gaps);
                best = trial.Splits && (best is null || trial.Beats(best)) ? trial : best;
            }
        }

        // With a single column, any delimiter that splits nothing will do.
        return best?.Delimiter ?? (byte)'\t';
    }

    private static bool CommasMayAllBeDecimal(ReadOnlySpan<byte> head)
    {
        foreach (Range line in head.SplitAny("\r\n"u8))
        {
            if (head[line].Contains((byte)',') && !CellNumbers.IsQuantity(Tokens.Trim(head[line])))
            {
                return false;
            }
        }

        return true;
    }

    private sealed class Trial
    {
        private readonly int numbers;
        private readonly int texts;
        private readonly int evenRows;
        private readonly bool ragged;

        public Trial(ReadOnlySpan<byte> head, byte delimiter, GapMarks gaps)
        {
            Delimiter = delimiter;
            List<SampleRow> rows = SampleRow.Take(head, delimiter, gaps, out _, out _).FindAll(row => !row.IsComment);
            List<SampleRow> data = rows.FindAll(row => row.Numbers > 0);
            ragged = 2 * data.Count <= rows.Count || data.Exists(row => row.Width != data[0].Width);
            var rowsOfWidth = new Dictionary<int, int>();
            foreach (SampleRow row in rows)
            {
                evenRows = row.Cells < 2
                    ? evenRows
                    : Math.Max(evenRows, rowsOfWidth[row.Cells] = rowsOfWidth.GetValueOrDefault(row.Cells) + 1);
                numbers += row.Width > 1 ? row.Numbers : 0;
                texts += row.Texts;
                Splits |= row.Width > 1;
            }
        }

        public byte Delimiter { get; }

        public bool Splits { get; }

        public bool Beats(Trial other)
        {
            // Spaces also occur inside cells, so they cannot displace a delimiter that gives even rows or less text.
            if (Delimiter == CellSplitter.Whitespace && other.numbers > 0
                && (texts > other.texts || (!other.ragged && other.Delimiter != ',')))
            {
                return false;
            }

            if (Delimiter == CellSplitter.Whitespace
                && (numbers > other.numbers ? evenRows < other.evenRows : evenRows == other.evenRows))
            {
                return false;
            }

            return numbers != other.numbers ? numbers > other.numbers
                : evenRows != other.evenRows ? evenRows > other.evenRows
                : texts < other.texts;
        }
    }
}
