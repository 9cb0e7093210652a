namespace BfgsAdmm.Data.Reading;

/// <summary>Chooses the delimiter that turns a table's first rows into the most numbers.</summary>
internal static class DelimiterDetector
{
    /// <summary>Consumes Excel's "sep=;" line, if the text starts with one, and returns its delimiter.</summary>
    public static byte? TakeDeclared(LineBuffer text)
    {
        if (text.Lines is [(byte)'s', (byte)'e', (byte)'p', (byte)'=', byte declared and not ((byte)'"' or (byte)'\r' or (byte)'\n'), (byte)'\r' or (byte)'\n', ..])
        {
            text.Consume(LineBuffer.NextLine(text.Lines, 0), lines: 1);
            return declared;
        }

        return null;
    }

    public static byte Detect(ReadOnlySpan<byte> head, bool? decimalComma)
    {
        (byte best, int bestNumbers, int bestTexts) = (CellSplitter.Whitespace, -1, int.MaxValue);
        foreach (byte candidate in "\t;|, "u8)
        {
            // Decimal commas can sit between commas only in quotes.
            if (!head.Contains(candidate) || (candidate == ',' && decimalComma == true && !head.Contains((byte)'"')))
            {
                continue;
            }

            (int numbers, int texts, bool splits) = (0, 0, false);
            foreach (SampleRow row in SampleRow.Take(head, candidate, out _, out _))
            {
                if (!row.IsComment)
                {
                    numbers += row.Width > 1 ? row.Numbers : 0;
                    texts += row.Texts;
                    splits |= row.Width > 1;
                }
            }

            // Spaces also occur inside text cells, where splitting them frees numbers but makes more text.
            bool splitsText = candidate == CellSplitter.Whitespace && bestNumbers > 0 && texts > bestTexts;
            if (splits && !splitsText && (numbers > bestNumbers || (numbers == bestNumbers && texts < bestTexts)))
            {
                (best, bestNumbers, bestTexts) = (candidate, numbers, texts);
            }
        }

        // A single column: any delimiter that does not occur will do.
        return bestNumbers < 0 ? (byte)'\t' : best;
    }
}
