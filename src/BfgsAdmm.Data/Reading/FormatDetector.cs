namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Tells LIBSVM text from a table. It goes by the majority, so that a bad line is reported by the right reader.
/// </summary>
internal static class FormatDetector
{
    private const int MostTokens = 2000;

    public static DataFormat Detect(ReadOnlySpan<byte> head, ReadOptions options)
    {
        int pairs = 0, others = 0;
        while (!head.IsEmpty && pairs + others < MostTokens)
        {
            int next = LineBuffer.NextLine(head, 0);
            ReadOnlySpan<byte> line = head[..next];
            head = head[next..];
            bool first = true;
            foreach (Range range in line.SplitAny(" \t\r\n"u8))
            {
                ReadOnlySpan<byte> token = line[range];
                if (token.StartsWith("#"u8) || pairs + others >= MostTokens)
                {
                    break;
                }

                if (IsPair(token))
                {
                    pairs++;
                }
                else if (!token.IsEmpty && (!first || token.ContainsAny(",;|"u8)))
                {
                    others++;
                }

                first &= token.IsEmpty;
            }
        }

        if (pairs + others > 0)
        {
            return pairs >= others ? DataFormat.Libsvm : DataFormat.Table;
        }

        // One word a line: labels alone, unless the options or the model call for a table.
        bool expectsTable = options is { Delimiter: not null } or { Header: true } or { NamesColumns: true }
            or { Model.FeatureNames: not null } or { Model.InputCount: 1 };
        return expectsTable ? DataFormat.Table : DataFormat.Libsvm;
    }

    /// <summary>Its lines of a row, a column and a value would pass for a table of three columns.</summary>
    public static bool IsMatrixMarket(ReadOnlySpan<byte> head) =>
        head.TrimStart(" \t\r\n"u8) is [(byte)'%', ..] text && text.TrimStart((byte)'%') is { Length: >= 12 } banner
        && System.Text.Ascii.EqualsIgnoreCase(banner[..12], "MatrixMarket"u8);

    /// <summary>Whether the first point or comma in a pair's value is a point.</summary>
    public static bool ShowsDecimalPoint(ReadOnlySpan<byte> head)
    {
        foreach (Range range in head.SplitAny(" \t\r\n"u8))
        {
            if (IsPair(head[range]) && head[range].ContainsAny(".,"u8))
            {
                return head[range].Contains((byte)'.');
            }
        }

        return false;
    }

    private static bool IsPair(ReadOnlySpan<byte> token)
    {
        int colon = token.IndexOf((byte)':');
        if (colon <= 0 || token[(colon + 1)..].ContainsAny(":;|\""u8) || token.Count((byte)',') > 1)
        {
            return false;
        }

        return token.StartsWith("qid:"u8)
            || !token[..colon].TrimStart("+-"u8).ContainsAnyExceptInRange((byte)'0', (byte)'9');
    }
}
