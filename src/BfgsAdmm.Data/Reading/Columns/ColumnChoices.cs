using System.Globalization;

namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Decides, from the tallies of all shards, how a table's columns become features, and says what it decided.
/// </summary>
internal static class ColumnChoices
{
    /// <summary>The same table with its features counted and named as they will be encoded.</summary>
    public static ShardSummary Settle(ShardSummary table, ReadOptions options, Source notes)
    {
        RowOfSums.Check(table, notes);
        table = table with { Missing = options.MissingRule };
        return options.MissingRule != MissingValues.Mean && table.Columns.All(column => column.IsPlain)
            ? table
            : Decide(table, options, notes);
    }

    public static void NoteSigns(ShardSummary table, Source notes)
    {
        NoteEach(
            table.Columns.Where(column => column.Kind == ColumnKind.Percent),
            notes,
            "read the percentages in ",
            " as shares: 5% is 0.05.");
        IEnumerable<ColumnTally> amounts = table.Columns.Where(column => column.Kind == ColumnKind.Currency);
        foreach (var same in amounts.GroupBy(column => column.Sign!))
        {
            NoteEach(same, notes, "read the amounts in ", $" as numbers, without the {PlainText.Quote(same.Key)}.");
        }
    }

    public static string CountGaps(IEnumerable<ColumnTally> columns) =>
        PlainText.Join([.. columns.Select(column => $"{column.Gaps.Count} in {PlainText.Quote(column.Title)}")]);

    private static ShardSummary Decide(ShardSummary table, ReadOptions options, Source notes)
    {
        ColumnReview.Require(table, options);
        ColumnTally[] columns = [.. table.Columns.Where(column => column.Flag is null)];
        NoteGaps(table, options.MissingRule, notes);
        NoteSigns(table, notes);
        NoteEach(
            columns.Where(column => column.NumbersRows),
            notes,
            "used as a number what looks like an ID: ",
            ". To leave it out, pass --ignore.");
        ColumnTally[] codes = Array.FindAll(columns, column => column is { HasLeadingZeros: true, NumbersRows: false });
        NoteEach(
            codes,
            notes,
            "used as numbers what look like codes, with leading zeros: ",
            $". For a feature each, pass --categorical {string.Join(',', codes.Select(code => code.Argument))}.");
        if (options.MissingRule != MissingValues.Mean && columns.All(column => column.Kind <= ColumnKind.Number))
        {
            return table;
        }

        var inputs = new InputColumn[columns.Length];
        bool hasReference = options.ReferenceLevels == ReferenceLevels.EveryColumn;
        foreach ((int place, ColumnTally column) in columns.Index())
        {
            inputs[place] = Choose(column, hasReference, options.MissingRule == MissingValues.Mean);
            hasReference |= inputs[place].Kind == ColumnKind.Category
                && options.ReferenceLevels != ReferenceLevels.None;
        }

        long features = inputs.Sum(input => (long)input.Features);
        if (features > options.MaxFeatures)
        {
            throw notes.Error(
                $"the levels make {features} features, beyond the limit of {options.MaxFeatures}. If they are meant, " +
                "raise --max-features.");
        }

        NoteText(columns, inputs, notes);
        bool hasCategories = Array.Exists(inputs, input => input.Kind == ColumnKind.Category);
        return table with
        {
            Inputs = inputs,
            Features = (int)features,
            FeatureNames =
                hasCategories ? [.. columns.Zip(inputs, NamesOf).SelectMany(names => names)] : table.FeatureNames,
        };
    }

    private static IEnumerable<string> NamesOf(ColumnTally column, InputColumn input) =>
        input.Kind == ColumnKind.Category ? input.Levels.Select(level => $"{column.Title}={level}") : [column.Title];

    private static InputColumn Choose(ColumnTally column, bool hasReference, bool gapsAreALevel)
    {
        if (column.Kind != ColumnKind.Category)
        {
            ColumnKind kind = column.Kind == ColumnKind.Open ? ColumnKind.Number : column.Kind;
            double mean = column.Sum / Math.Max(column.Count, 1);
            return double.IsFinite(mean)
                ? new InputColumn(column.Name, kind) { Mean = mean }
                : throw new BadInputException($"The values of {column.Description} are too large to add up.");
        }

        LevelTable seen = column.Levels ?? new();
        if (!column.IsDeclared && Booleans.AreAll(seen.Names))
        {
            double ones = seen.Names.Select((word, code) => Booleans.ValueOf(word)!.Value * seen.Counts[code]).Sum();
            return new InputColumn(column.Name, ColumnKind.Boolean) { Mean = ones / column.Count };
        }

        // Sorted, so that the order of the rows and shards does not matter.
        List<string> levels = [.. seen.Names.OrderBy(NumberOrLast).ThenBy(level => level, StringComparer.Ordinal)];
        if (gapsAreALevel && column.Gaps.Count > 0 && !levels.Contains(InputColumn.MissingLevel))
        {
            levels.Add(InputColumn.MissingLevel);
        }

        int first = hasReference && levels.Count > 0 ? 1 : 0;
        return new InputColumn(column.Name, ColumnKind.Category)
        {
            Levels = levels[first..],
            Reference = first == 1 ? levels[0] : null,
        };
    }

    private static string WithoutSpaces(string level) =>
        string.Concat(level.Where(letter => !char.IsWhiteSpace(letter)));

    private static double NumberOrLast(string level) =>
        double.TryParse(level, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            && double.IsFinite(number)
            ? number
            : double.PositiveInfinity;

    private static void NoteGaps(ShardSummary table, MissingValues rule, Source notes)
    {
        ILookup<bool, ColumnTally> drops = table.Columns.Where(column => column.Gaps.Count > 0)
            .ToLookup(column => rule == MissingValues.Drop || column.Flag is not null);
        if (table.DroppedRows > 0)
        {
            string gaps = CountGaps(drops[true]);
            notes.Note(table.Count > 0
                ? $"left out {table.DroppedRows} of {table.Count + table.DroppedRows} rows for their gaps: {gaps}."
                : throw notes.Error(
                    $"every row has a gap: {gaps}. Leave out columns with --ignore, or pass --missing mean."));
        }

        if (table.ColumnOf(ColumnRole.Exposure.Flag) is { Zeros: > 0 } exposure)
        {
            notes.Note(
                $"an exposure of 0 counts as a gap. It left out {PlainText.Count(exposure.Zeros, "row")}, of which " +
                $"{exposure.ZerosWithEvents} had events.");
        }

        static bool IsCategory(ColumnTally column) =>
            column.Levels is { } seen && (column.IsDeclared || !Booleans.AreAll(seen.Names));
        foreach (var same in drops[false].GroupBy(IsCategory))
        {
            notes.Note(same.Key
                ? $"gave gaps the level {InputColumn.MissingLevel}: {CountGaps(same)}."
                : $"filled gaps with their column's mean: {CountGaps(same)}.");
        }
    }

    private static void NoteText(ColumnTally[] columns, InputColumn[] inputs, Source notes)
    {
        NoteEach(
            columns.Where((_, place) => inputs[place].Kind == ColumnKind.Boolean),
            notes,
            "read true or yes as 1, and false or no as 0, in ",
            ".");
        List<string> categories = [];
        foreach (var (column, input) in columns.Zip(inputs).Where(pair => pair.Second.Kind == ColumnKind.Category))
        {
            categories.Add($"{PlainText.Quote(column.Title)} (" + (input.Reference is string reference
                ? $"{PlainText.Count(input.Features + 1, "level")}, against {PlainText.Quote(reference)})"
                : $"{PlainText.Count(input.Features, "level")})"));
            if (input.Levels.Append(input.Reference).OfType<string>()
                .GroupBy(WithoutSpaces, StringComparer.OrdinalIgnoreCase)
                .FirstOrDefault(same => same.Count() > 1) is { } twins)
            {
                notes.Note(
                    $"{column.Description} has levels that differ only in case or spaces, such as " +
                    $"{PlainText.List([.. twins])}. They stay apart.");
            }
        }

        if (categories.Count > 0)
        {
            notes.Note($"read as categories: {PlainText.Join(categories)}.");
        }
    }

    private static void NoteEach(IEnumerable<ColumnTally> columns, Source notes, string before, string after)
    {
        if (columns.Select(column => column.Title).ToArray() is { Length: > 0 } titles)
        {
            notes.Note(before + PlainText.List(titles) + after);
        }
    }
}
