using System.Text;

namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Judges a first row that has the shape of data: years, column numbers and names above text all have it.
/// </summary>
internal sealed class FirstRow(SampleRow row, List<SampleRow> below, TableShape shape)
{
    // With fewer rows, a value that does not recur means nothing.
    private const int LeastRowsForRepeats = 20;

    // With fewer, there is no telling what the other rows are like.
    private const int LeastRowsForLikeness = 5;

    private readonly int[] numeric =
        [.. Enumerable.Range(0, row.Width).Where(column => row.Kind(column) == CellKind.Number)];
    private readonly int[] words =
        [.. Enumerable.Range(0, row.Width).Where(column => row.Kind(column) == CellKind.Text)];

    /// <summary>
    /// Whether the row holds most of the names of a model's columns or, if it has numbers, all of them.
    /// </summary>
    public static bool Names(SampleRow row, IReadOnlyList<string> expected)
    {
        var names = new HashSet<string>(expected, StringComparer.OrdinalIgnoreCase);
        int found = Enumerable.Range(0, row.Width)
            .Count(column => names.Remove(Accents.Compose(Encoding.UTF8.GetString(row[column]))));
        return found > 0 && (row.Numbers > 0 ? names.Count == 0 : found >= names.Count);
    }

    public static bool Recurs(SampleRow row, List<SampleRow> below, int column) =>
        below.Exists(other => other[column].SequenceEqual(row[column]));

    public static bool HasFewValues(List<SampleRow> rows, int column) =>
        rows.Count > 1 && 2 * rows.Select(row => Convert.ToHexString(row[column])).Distinct().Count() <= rows.Count + 1;

    /// <summary>Whether its numbers could be names, whatever <see cref="IsHeader"/> makes of that.</summary>
    public bool HasNumbersLikeNames() => numeric.Length > 0 && row.Gaps == 0 && row.Cells >= shape.Width
        && (CountsColumns() || AreYears() || AreAScale());

    /// <summary>Null if it could be either.</summary>
    public bool? IsHeader()
    {
        if (row.Width == shape.Width && shape.HasTextForNumbers(row))
        {
            return null;
        }

        if (row.Gaps > 0 || row.Cells < shape.Width)
        {
            return false;
        }

        int recurring = words.Count(Recurs);
        if (numeric.Length == 0)
        {
            return 2 * recurring >= words.Length ? false
                : recurring == 0 && words.Any(HasFewValues) ? true
                : null;
        }

        bool strangeWords = below.Count >= LeastRowsForRepeats && recurring == 0 && words.Count(HasFewValues) >= 2;
        return strangeWords || (HasNumbersLikeNames() && (IsRarelyData() || !LooksLikeTheOthers())) ? null : false;
    }

    private static bool IsYear(SampleRow each, int column) => each.WholeNumber(column) is >= 1800 and <= 2200;

    private bool Recurs(int column) => Recurs(row, below, column);

    private bool HasFewValues(int column) => HasFewValues(below, column);

    /// <summary>Column numbers and runs of years are names even above values of the same size.</summary>
    private bool IsRarelyData() => (numeric.Length >= 3 && CountsColumns())
        || (numeric.Length >= 2 && AreYears()
            && numeric.Zip(numeric.Skip(1)).All(pair => Math.Abs(row.Value(pair.First) - row.Value(pair.Second)) <= 1));

    private bool LooksLikeTheOthers() => below.Count >= LeastRowsForLikeness && numeric.All(IsNearTheOthers)
        && words.All(column => Recurs(column) || !HasFewValues(column))
        && 2 * numeric.Count(IsWholeAboveFractions) <= numeric.Length;

    // The first row of a sorted table lies just outside the range of the rest.
    private bool IsNearTheOthers(int column)
    {
        double[] values = [.. below.Select(other => other.Value(column)).Where(double.IsFinite)];
        return values.Length > 0
            && Math.Abs(row.Value(column) - ((values.Max() + values.Min()) / 2)) <= values.Max() - values.Min();
    }

    private bool IsWholeAboveFractions(int column) => !row[column].ContainsAny(".,"u8)
        && 10 * below.Count(other => !other[column].ContainsAny(".,"u8)) < below.Count;

    private bool MostBelow(Func<SampleRow, bool> test) => 2 * below.Count(test) > below.Count;

    /// <summary>0, 1, 2 and so on, which pandas writes for unnamed columns.</summary>
    private bool CountsColumns()
    {
        if (numeric.Index().Any(each => row.WholeNumber(each.Item) != each.Index))
        {
            return false;
        }

        // A lone 0, or 0 and 1, is also common data, unless nothing below is like it.
        return numeric.Length switch
        {
            1 => row.Width == 1 && MostBelow(other => other[0].ContainsAny(".,"u8)) && !Recurs(0),
            2 => below.Count > 0 && !numeric.All(Recurs),
            _ => true,
        };
    }

    private bool AreYears()
    {
        int[] years = Array.FindAll(numeric, column => IsYear(row, column));
        return years.Length == numeric.Length && below.Count > 0
            && years.DistinctBy(row.WholeNumber).Count() == years.Length
            && !MostBelow(other => years.All(column => IsYear(other, column)))
            && (years.Length > 1 || (words.Length > 0 && !IsAmidst(years[0])));
    }

    private bool IsAmidst(int column) =>
        below.Exists(other => other.WholeNumber(column) <= row.WholeNumber(column))
        && below.Exists(other => other.WholeNumber(column) >= row.WholeNumber(column));

    /// <summary>
    /// Evenly spaced numbers, or a long ordered run such as wavelengths, where the rows below have neither.
    /// </summary>
    private bool AreAScale()
    {
        const int LeastRows = 4;
        return numeric.Length >= 3 && below.Count >= LeastRows && IsScale(row)
            && 10 * below.Count(IsScale) < below.Count;
    }

    private bool IsScale(SampleRow each)
    {
        const int LongRun = 8;
        double[] values = Array.ConvertAll(numeric, each.Value);
        double step = values[1] - values[0];
        for (int i = 1; i < values.Length; i++)
        {
            double next = values[i] - values[i - 1];
            if (!(next * step > 0) || (values.Length < LongRun && Math.Abs(next - step) > 1e-9 * Math.Abs(step)))
            {
                return false;
            }
        }

        // Three small falling integers, such as 2,1,0, are too often data.
        return step > 0 || values.Length > 3;
    }
}
