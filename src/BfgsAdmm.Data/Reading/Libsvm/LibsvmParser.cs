using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Reading;

/// <summary>Parses runs of LIBSVM lines on one thread. Indices are kept as they are written.</summary>
internal sealed class LibsvmParser(ReadOptions options)
{
    private readonly int? statedBase = options.IndexBase ?? options.Model?.IndexBase;
    private readonly int maxFeatures = Math.Max(options.MaxFeatures, options.Model?.Features ?? 0);
    private readonly byte decimalMark = (byte)(options.DecimalComma == true ? ',' : '.');

    public LibsvmBlock Block { get; } = new();

    /// <summary>The entries of the rows that the store has yet to take.</summary>
    public PendingRows Entries { get; } = new();

    /// <summary>The data rows met so far, kept or not.</summary>
    public long RowsMet { get; private set; }

    public bool SawIndexZero { get; private set; }

    public int HighestIndex { get; private set; } = -1;

    public long DroppedValues { get; private set; }

    public bool SawQueryIds { get; private set; }

    public void Parse(ReadOnlySpan<byte> text)
    {
        Block.Clear();
        for (int at = 0; at < text.Length; at = LineBuffer.NextLine(text, at), Block.Lines++)
        {
            at = SkipBlanks(text, at);
            if (EndsRow(text[at]))
            {
                continue;
            }

            long ordinal = RowsMet++;
            if (options.RowFilter?.Invoke(ordinal) != false)
            {
                at = ParseRow(text, at);
                if (Block.Fault is not null)
                {
                    return;
                }
            }
        }
    }

    private static bool EndsRow(byte b) => b is (byte)'\n' or (byte)'\r' or (byte)'#';

    private static bool EndsToken(byte b) => b is (byte)' ' or (byte)'\t' || EndsRow(b);

    private static int TokenEnd(ReadOnlySpan<byte> text, int at)
    {
        while (!EndsToken(text[at]) && WideBlankLength(text, at) == 0)
        {
            at++;
        }

        return at;
    }

    private static int SkipBlanks(ReadOnlySpan<byte> text, int at)
    {
        while ((text[at] is (byte)' ' or (byte)'\t' ? 1 : WideBlankLength(text, at)) is int length and > 0)
        {
            at += length;
        }

        return at;
    }

    // Pasted text brings no-break spaces, and joined files bring byte-order marks.
    private static int WideBlankLength(ReadOnlySpan<byte> text, int at) =>
        text[at] < 0x80 ? 0 : text[at..] switch { [0xC2, 0xA0, ..] => 2, [0xEF, 0xBB, 0xBF, ..] => 3, _ => 0 };

    private int ParseRow(ReadOnlySpan<byte> text, int labelStart)
    {
        int labelEnd = NumberParser.Scan(text, labelStart, decimalMark, out double label);
        if (labelEnd < 0 || !EndsToken(text[labelEnd]))
        {
            (labelEnd, label) = (TokenEnd(text, labelStart), double.NaN);
            labelEnd = text[labelStart..labelEnd].Contains((byte)':') ? labelStart : labelEnd;
        }

        int first = Entries.Indices.Count;
        int at = ParseEntries(text, labelEnd, out bool increasing);
        if (Block.Fault is null && Entries.Indices.Count > first)
        {
            FinishEntries(first, increasing);
        }

        if (Block.Fault is null)
        {
            Block.Rows.Add(new LibsvmBlock.Row(Block.Lines, label, labelStart, labelEnd));
            Entries.EndRow();
        }

        return at;
    }

    private int ParseEntries(ReadOnlySpan<byte> text, int at, out bool increasing)
    {
        (GrowingArray<int> indices, GrowingArray<double> values) = (Entries.Indices, Entries.Values);
        int indexBase = statedBase ?? 1, previous = int.MinValue;
        increasing = true;
        while (true)
        {
            while (text[at] is (byte)' ' or (byte)'\t')
            {
                at++;
            }

            int start = at, index = ScanIndex(text, ref at);
            if (text[at] == ':' && at > start && (uint)(index - indexBase) < (uint)maxFeatures
                && (at = ScanValue(text, at + 1, out double value)) >= 0 && EndsToken(text[at]))
            {
                increasing &= index > previous;
                previous = index;
                indices.Add(index);
                values.Add(value);
                continue;
            }

            start = SkipBlanks(text, start);
            if (EndsRow(text[start]))
            {
                return start;
            }

            at = TokenEnd(text, start);
            increasing = false;
            if ((Block.Fault = ParseUnusualEntry(text[start..at])) is not null)
            {
                return at;
            }
        }
    }

    // Up to eight digits at once, as a loop over them would end where the processor cannot foretell.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ScanIndex(ReadOnlySpan<byte> text, ref int at)
    {
        const ulong Each = 0x0101010101010101;
        if (at + sizeof(ulong) >= text.Length)
        {
            // The last entries of a run are left to the slow way, like longer indices.
            return 0;
        }

        ulong digits = BinaryPrimitives.ReadUInt64LittleEndian(text[at..]) ^ ('0' * Each);
        int count = BitOperations.TrailingZeroCount(((digits + (0x76 * Each)) | digits) & (0x80 * Each)) / 8;
        at += count;
        digits <<= 64 - (8 * count);
        digits = ((digits * 10) + (digits >> 8)) & 0x00FF00FF00FF00FF;
        digits = ((digits * 100) + (digits >> 16)) & 0x0000FFFF0000FFFF;
        return (int)((digits * 10_000) + (digits >> 32));
    }

    // Indicator features make up most of many files. A digit is never the last byte, since every line has its ending.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ScanValue(ReadOnlySpan<byte> text, int at, out double value)
    {
        value = 1;
        return text[at] == '1' && text[at + 1] <= ' ' ? at + 1 : NumberParser.Scan(text, at, decimalMark, out value);
    }

    /// <summary>Takes what the fast loop passed over, or says what is wrong with it.</summary>
    private string? ParseUnusualEntry(ReadOnlySpan<byte> token)
    {
        int colon = token.IndexOf((byte)':');
        if (colon <= 0)
        {
            return $"expected index:value, but found {PlainText.Quote(token)}."
                + (HighestIndex < 0 ? " If this is a table, pass --format table." : "");
        }

        ReadOnlySpan<byte> digits = token[..colon], number = token[(colon + 1)..];
        if (digits.SequenceEqual("qid"u8))
        {
            SawQueryIds = true;
            return null;
        }

        if (digits.ContainsAnyExceptInRange((byte)'0', (byte)'9'))
        {
            return $"the index of {PlainText.Quote(token)} is not a whole number from 0 up.";
        }

        if (!int.TryParse(digits, out int index) || index - (statedBase ?? 1) >= maxFeatures)
        {
            return FormattableString.Invariant($"the index {PlainText.Quote(digits)} is beyond the limit of ")
                + FormattableString.Invariant($"{maxFeatures:N0} features. If it is meant, raise --max-features.");
        }

        if (index < statedBase)
        {
            return options.IndexBase is null
                ? "there is an index 0, but the model's indices start at 1. If this file counts the same features from "
                    + "0, pass --index-base 0."
                : "there is an index 0, but --index-base is 1.";
        }

        if (!NumberParser.TryParse(number, decimalMark, out double value))
        {
            string advice =
                NumberParser.TryParse(number, (byte)',', out _) ? " For decimal commas, pass --decimal comma." : "";
            return $"the value of index {index} "
                + $"{Tokens.DescribeGap(number) ?? $"is {PlainText.Quote(number)}, not a number"}.{advice}";
        }

        Entries.Add(index, value);
        return null;
    }

    private void FinishEntries(int first, bool increasing)
    {
        Span<int> indices = Entries.Indices.Span[first..];
        if (!increasing)
        {
            SortEntries(indices, Entries.Values.Span[first..]);
        }

        SawIndexZero |= indices[0] == 0;
        HighestIndex = Math.Max(HighestIndex, indices[^1]);
        if (options.Model?.Features + statedBase is int beyond && indices[^1] >= beyond)
        {
            int kept = indices.IndexOfAnyInRange(beyond, int.MaxValue);
            DroppedValues += indices.Length - kept;
            Entries.Indices.Truncate(first + kept);
            Entries.Values.Truncate(first + kept);
        }
    }

    private void SortEntries(Span<int> indices, Span<double> values)
    {
        indices.Sort(values);
        for (int i = 1; i < indices.Length; i++)
        {
            if (indices[i] == indices[i - 1])
            {
                Block.Fault = $"the index {indices[i]} appears twice.";
                return;
            }
        }
    }
}
