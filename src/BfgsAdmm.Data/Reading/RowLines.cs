using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Reading;

/// <summary>The line on which each row starts. Only rows that do not follow the line before are listed.</summary>
internal sealed class RowLines
{
    private readonly GrowingArray<int> rows = new();
    private readonly GrowingArray<long> lines = new();
    private long next = -1;

    public long Of(int row)
    {
        int found = rows.Span.BinarySearch(row), at = found >= 0 ? found : ~found - 1;
        return lines.Span[at] + row - rows.Span[at];
    }

    public void Add(int row, long line)
    {
        if (line != next)
        {
            rows.Add(row);
            lines.Add(line);
        }

        next = line + 1;
    }

    public void Clear()
    {
        rows.Truncate(0);
        lines.Truncate(0);
        next = -1;
    }
}
