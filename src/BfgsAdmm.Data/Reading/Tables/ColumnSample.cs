namespace BfgsAdmm.Data.Reading;

/// <summary>What the first rows show of one column.</summary>
internal sealed class ColumnSample(List<SampleRow> rows, int column)
{
    public bool HasLeadingZeros =>
        rows.Exists(row => row[column] is [(byte)'0', _, ..] && row.WholeNumber(column) is not null)
        && rows.TrueForAll(row => row.Kind(column) != CellKind.Number || row.WholeNumber(column) is not null);

    /// <summary>Whether each of its largest numbers is about twice the next.</summary>
    public bool Doubles
    {
        get
        {
            const int Steps = 3;
            const double Tolerance = 0.02;
            Span<double> largest = stackalloc double[Steps + 1];
            foreach (SampleRow row in rows)
            {
                if (Math.Abs(row.Value(column)) is double size && size > largest[0])
                {
                    largest[0] = size;
                    largest.Sort();
                }
            }

            bool doubles = true;
            for (int step = 0; step < Steps; step++)
            {
                doubles &= Math.Abs((largest[step] / largest[step + 1]) - 0.5) < Tolerance;
            }

            return doubles;
        }
    }

    /// <summary>Whether it holds just one word and one number with a sign, such as none and 10%.</summary>
    public bool IsTwoClassesWithASign => rows.Where(row => row.Kind(column) is CellKind.Number or CellKind.Text)
        .DistinctBy(row => Convert.ToHexString(row[column])).OrderBy(row => row.Kind(column)).ToArray()
        is [SampleRow signed, SampleRow word] && signed.IsSigned(column) && word.Kind(column) == CellKind.Text;

    public bool NumbersRows(string? name)
    {
        const int LeastRows = 6;
        var seen = new HashSet<long>();
        return IsNamedLikeAnId(name) && rows.Count >= LeastRows
            && rows.TrueForAll(row => row.WholeNumber(column) is long number && seen.Add(number));
    }

    private static bool IsNamedLikeAnId(string? name) => name is not null
        && (name.ToUpperInvariant() is "ID" or "INDEX" or "ROW" or "ROWNAMES" or "ROWID" or "UNNAMED: 0"
                or [.., '_' or ' ' or '.' or '-', 'I', 'D']
            || name is [.., >= 'a' and <= 'z', 'I', 'd' or 'D']);
}
