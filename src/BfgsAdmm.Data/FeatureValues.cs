using System.Globalization;
using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data;

/// <summary>
/// Reads a value for each feature: either one a line for all of them in order, or lines of a feature and its value for
/// some. A feature is given by its column name or by its number as in the data file. A category's name stands for all
/// its levels.
/// </summary>
internal static class FeatureValues
{
    private static readonly char[] Padding = [' ', '\t', '\u00A0', '\r', '\n', '"'];

    /// <summary>Reads numbers; "inf" and "-inf" are allowed where the check lets them pass.</summary>
    public static double[] ReadNumbers(
        string path, ModelColumns columns, double otherwise, string expected, Func<double, bool> isAllowed) =>
        Read(path, columns, otherwise, expected,
            text => TryNumber(text, out double value) && isAllowed(value) ? value : null);

    /// <summary>
    /// Reads any words as group names, and numbers them. "none", "-1" and unlisted features are in no group.
    /// </summary>
    public static int[] ReadGroups(string path, ModelColumns columns)
    {
        Dictionary<string, int> numbers = new() { ["none"] = -1, ["-1"] = -1 };
        return Read(path, columns, -1, "a group",
            text => numbers.TryAdd(text, numbers.Count) ? numbers.Count - 1 : numbers[text]);
    }

    public static bool TryNumber(string text, out double value) => double.TryParse(
        text.EndsWith("inf", StringComparison.OrdinalIgnoreCase) ? text + "inity" : text, NumberStyles.Float,
        CultureInfo.InvariantCulture, out value);

    private static T[] Read<T>(string path, ModelColumns columns, T otherwise, string expected, Func<string, T?> parse)
        where T : struct
    {
        var source = new Source(path);
        List<(long Line, string[] Fields)> lines = FieldLines.Read(path, Split);
        bool named = lines.Count > 0 && lines[0].Fields.Length > 1;
        if (!named && lines.Count != columns.Features)
        {
            throw source.Error(
                $"there are {lines.Count} values for {columns.Features} features. Give one a line for all, "
                + "or lines of a feature and its value.");
        }

        ILookup<string, int> byName = (columns.FeatureNames ?? []).Index()
            .ToLookup(each => each.Item, each => each.Index, StringComparer.OrdinalIgnoreCase);
        var values = new T?[columns.Features];
        foreach ((int position, (long line, string[] fields)) in lines.Index())
        {
            int[] features = fields.Length > 1 != named
                ? throw source.Error(line, "either every line names its feature or none does.")
                : !named ? [position]
                : Find(fields[0], byName, columns) is int found ? [found]
                : LevelsOf(fields[0], columns)
                ?? throw source.Error(line, $"the data has no feature {PlainText.Quote(fields[0])}.");
            foreach (int feature in features)
            {
                values[feature] = values[feature] is not null
                    ? throw source.Error(line, $"feature {PlainText.Quote(fields[0])} is given twice.")
                    : parse(fields[^1])
                    ?? throw source.Error(
                        line,
                        $"expected {expected}, but found {PlainText.Quote(fields[^1])}. Decimals take a point, and a " +
                        "space parts a feature's number from its value.");
            }
        }

        return Array.ConvertAll(values, value => value ?? otherwise);
    }

    // The value is the last field, so names may hold spaces. "1,5" stays whole: it could be a decimal comma.
    private static string[] Split(string line)
    {
        string text = Accents.Compose(line).Trim(Padding);
        int cut = text.LastIndexOfAny(['\t', ';']) is int strong and >= 0
            ? strong
            : text.LastIndexOfAny([' ', '\u00A0', ',']);
        if (cut > 0 && text[cut] == ',' && char.IsAsciiDigit(text[cut - 1])
            && TryNumber(text[..cut].Split(' ')[^1], out _))
        {
            cut = text.LastIndexOf(' ', cut);
        }

        return text.Length == 0 ? []
            : cut < 0 ? [text]
            : [text[..cut].TrimEnd([.. Padding, ',']), text[(cut + 1)..].Trim(Padding)];
    }

    private static int[]? LevelsOf(string name, ModelColumns columns)
    {
        int first = 0;
        foreach (InputColumn input in columns.Inputs ?? [])
        {
            if (name.Equals(input.Name, StringComparison.OrdinalIgnoreCase))
            {
                return [.. Enumerable.Range(first, input.Features)];
            }

            first += input.Features;
        }

        return null;
    }

    private static int? Find(string name, ILookup<string, int> byName, ModelColumns columns) =>
        byName[name].OrderBy(feature => columns.FeatureNames![feature] != name).Cast<int?>().FirstOrDefault()
        ?? (int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out int number)
            && (uint)(number - columns.IndexBase) < (uint)columns.Features
            ? number - columns.IndexBase
            : null);
}
