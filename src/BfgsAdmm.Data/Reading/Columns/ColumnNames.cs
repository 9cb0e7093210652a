using System.Globalization;

namespace BfgsAdmm.Data.Reading;

/// <summary>A table's column names, made distinct so that a model can find its columns again.</summary>
internal sealed class ColumnNames
{
    private readonly Source source;
    private readonly int width;
    private readonly bool[] unnamed;
    private readonly Dictionary<string, int> exact = [];

    // -1 marks a name that several columns share but for case.
    private readonly Dictionary<string, int> anyCase = new(StringComparer.OrdinalIgnoreCase);
    private string[]? names;

    /// <summary>Columns that have positions alone.</summary>
    public ColumnNames(int width, Source source) =>
        (this.source, this.width, unnamed) = (source, width, new bool[width]);

    public ColumnNames(IReadOnlyList<string> written, Source source)
        : this(written.Count, source) => Take(column => written[column]);

    public ColumnNames(TableHead head, Source source)
        : this(head.Width, source)
    {
        if (head.Header is not SampleRow header)
        {
            return;
        }

        int shift = head.NameShift;
        if (header.Width + shift < width)
        {
            string advice = head.MayLackNameOfRowNames
                ? "If the first column holds row names, as R writes them, pass --ignore 1. If it is data and"
                : "If";
            throw source.Error(
                head.LineOf(header),
                $"there are {header.Width} column names, but the rows have {width} cells. " +
                $"{advice} this line is a title, pass --header no.");
        }

        Take(column =>
        {
            ReadOnlySpan<byte> cell = column < shift ? [] : header[column - shift];
            return source.Text.Decode(header.IsComment && column == shift ? cell[1..] : cell, head.LineOf(header));
        });
    }

    public bool Exist => names is not null;

    public int Count => width;

    /// <summary>
    /// Whether the names are 0, 1, 2 and so on, as pandas writes them for an array. A label may follow.
    /// </summary>
    public bool AreCounts => names?.Where((_, column) => !unnamed[column]).ToArray() is ["0", ..] written
        && written.SkipLast(1).Index().All(each => each.Item == $"{each.Index}");

    public string this[int column] => names?[column] ?? $"column{column + 1}";

    public bool IsUnnamed(int column) => names is null || unnamed[column];

    public string Describe(int column) =>
        IsUnnamed(column) ? $"column {column + 1}" : $"column {column + 1} ({PlainText.Quote(this[column])})";

    /// <summary>The column of that name, in another case or without single quotes if need be, or -1.</summary>
    public int Find(string name) =>
        exact.TryGetValue(name, out int column)
            ? column
            : anyCase.GetValueOrDefault(Tidy(name is ['\'', .. string bare, '\''] ? bare : name), -1);

    /// <summary>The column that a flag means: a name or, failing that, a position from 1.</summary>
    public int Resolve(string nameOrPosition, string flag)
    {
        if (Find(nameOrPosition) is int column and >= 0)
        {
            return column;
        }

        if (int.TryParse(nameOrPosition, NumberStyles.Integer, CultureInfo.InvariantCulture, out int position)
            && position >= 1 && position <= width)
        {
            return position - 1;
        }

        string known = names is null ? "The table has no header" : $"The names are {PlainText.List(names)}";
        throw source.Error(
            $"{flag} {PlainText.Quote(nameOrPosition)} is not a column. {known}; positions run from 1 to {width}.");
    }

    /// <summary>Undoes doubled quotes, separate accents, and line breaks or runs of spaces inside a name.</summary>
    private static string Tidy(string name)
    {
        string plain = Accents.Compose(name.Replace("\"\"", "\"", StringComparison.Ordinal));
        return string.Join(' ', plain.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
    }

    private void Take(Func<int, string> nameOf)
    {
        names = new string[width];
        var repeats = new Dictionary<string, int>();
        for (int column = 0; column < width; column++)
        {
            string written = Tidy(nameOf(column));
            unnamed[column] = written.Length == 0;
            string stem = unnamed[column] ? $"column{column + 1}" : written, name = stem;
            while (!exact.TryAdd(name, column))
            {
                name = $"{stem}.{repeats[stem] = repeats.GetValueOrDefault(stem) + 1}";
            }

            names[column] = name;
            anyCase[name] = anyCase.ContainsKey(name) ? -1 : column;
        }

        if (repeats.Count > 0)
        {
            source.Note(
                $"numbered the repeats of the column names {PlainText.List([.. repeats.Keys])} with .1, .2 and so on.");
        }
    }
}
