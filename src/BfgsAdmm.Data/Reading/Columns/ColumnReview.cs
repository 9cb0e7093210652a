namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Gathers every column that needs the user's decision into one error, with the flags that settle them.
/// </summary>
internal sealed class ColumnReview
{
    private const int MostListed = 30;

    // Text in more than one cell of this many is no typo.
    private const int CellsPerTypo = 20;

    private readonly ShardSummary table;
    private readonly ReadOptions options;
    private readonly List<(ColumnTally Column, Finding Finding)> items = [];
    private readonly List<ColumnTally> toIgnore = [];
    private bool hasGaps;
    private bool canFillGaps;

    private ColumnReview(ShardSummary table, ReadOptions options) => (this.table, this.options) = (table, options);

    private bool IsTraining => options.Model is null;

    private bool HasMeans => IsTraining || options.Model!.Inputs is not null;

    /// <exception cref="BadInputException">A column needs a decision.</exception>
    public static void Require(ShardSummary table, ReadOptions options)
    {
        var review = new ColumnReview(table, options);
        foreach (ColumnTally column in table.Columns)
        {
            review.Examine(column);
        }

        if (review.items.Count > 0)
        {
            throw new BadInputException(review.Message());
        }
    }

    /// <summary>Refuses a last row that has no telling name, but holds the sums of the rows above it.</summary>
    public static void RefuseSums(ShardSummary table)
    {
        const int LeastRows = 5;
        const double Rounding = 1e-3;
        int numeric = 0, sums = 0;
        foreach (ColumnTally column in table.Columns)
        {
            if (column.Kind != ColumnKind.Category && column.Count >= LeastRows && !double.IsNaN(column.Last))
            {
                // An indicator with two ones would match by chance.
                numeric++;
                sums += column.Last != 1 && Math.Abs(column.Sum - (2 * column.Last)) < Rounding * Math.Abs(column.Last)
                    ? 1
                    : 0;
            }
        }

        if (table.LastLine > 0 && sums >= 2 && 2 * sums >= numeric)
        {
            throw new Source(table.Name).Error(
                table.LastLine,
                "this last row holds the sums of the rows above it. Remove it, or start it with Total.");
        }
    }

    private static string More(Finding finding) =>
        finding.Count > 1 ? $", like {PlainText.Count(finding.Count - 1, "more cell")}" : "";

    private void Examine(ColumnTally column)
    {
        bool isChoice = IsTraining && column.Flag is null;
        if (isChoice && Unusable(column) is Finding reason)
        {
            items.Add((column, reason));
            toIgnore.Add(column);
            return;
        }

        if (IsTraining && IsEmpty(column))
        {
            items.Add((column, new Finding(1, table.Name, 0, $"has no values. Choose another with {column.Flag}")));
            return;
        }

        if (column is { Overflowed: true, Flag: not null })
        {
            items.Add((column, new Finding(1, table.Name, 0, $"looks like an ID. Choose another with {column.Flag}")));
        }

        if (column.Words is { Count: > 0 } words)
        {
            string otherwise = isChoice ? $", or pass --categorical {column.Argument} or --ignore {column.Argument}"
                : column.Flag is null ? ""
                : $", or choose another column with {column.Flag}";
            items.Add((column, words with { Cause = $"{words.Cause}{More(words)}. Correct it{otherwise}" }));
        }

        if (column.Faults.Count > 0)
        {
            items.Add((column, column.Faults));
        }

        bool gapsMatter = IsTraining || column.Flag != ColumnTally.LabelFlag;
        bool isSettled = options.MissingRule == MissingValues.Drop
            || (options.MissingRule == MissingValues.Mean && (HasMeans || column.Flag is not null));
        if (column.Gaps is { Count: > 0 } gaps && gapsMatter && !isSettled)
        {
            items.Add((column, gaps with { Cause = gaps.Cause + More(gaps) }));
            hasGaps = true;
            canFillGaps |= HasMeans && column.Flag is null;
        }
    }

    private bool IsEmpty(ColumnTally column) =>
        column.Gaps.Count > 0 && column.Gaps.Count == table.Count + table.DroppedRows;

    private Finding? Unusable(ColumnTally column)
    {
        if (column.Words is { Count: > 2 } words && words.Count * CellsPerTypo > column.Count)
        {
            string numbers = PlainText.Count(column.Count, "number");
            return words with { Cause = $"{words.Cause}{More(words)}, beside {numbers}" };
        }

        string? doubt = IsEmpty(column) ? "has no values"
            : column is { Levels.Names.Count: > 0, IsDeclared: false, Faults.Count: 0 } ? TextColumns.Doubt(column)
            : null;
        return doubt is null ? null : new Finding(1, table.Name, 0, doubt);
    }

    private string Message()
    {
        // A numeric ID is no error, but whoever must leave out columns anyway wants to hear of it now.
        foreach (ColumnTally column in toIgnore.Count > 0 || hasGaps ? table.Columns : [])
        {
            if (column.NumbersRows && !toIgnore.Contains(column))
            {
                items.Add((column, new Finding(1, table.Name, 0, "looks like an ID")));
                toIgnore.Add(column);
            }
        }

        string[] advice = [.. Advice()];
        if (items is [(ColumnTally only, Finding finding)])
        {
            string line = finding.Line > 0 ? $", line {finding.Line}" : "";
            return string.Join(
                ' ', [$"{PlainText.Clean(finding.File)}{line}: {only.Description} {finding.Cause}.", .. advice]);
        }

        int columns = items.DistinctBy(item => item.Column).Count();
        return string.Join(
            '\n',
            [
                $"{PlainText.Clean(table.Title)}: {PlainText.Count(columns, "column")} " +
                $"need{(columns == 1 ? "s" : "")} a decision.",
                .. items.OrderBy(item => item.Column.Position).Take(MostListed)
                    .Select(item => $"- {Place(item.Finding)}{item.Column.Description} {item.Finding.Cause}."),
                .. items.Count > MostListed ? [$"- and {items.Count - MostListed} more."] : Array.Empty<string>(),
                .. advice,
            ]);
    }

    private string Place(Finding finding)
    {
        bool needsFile = table.HasSeveralFiles && (finding.Line > 0 || finding.File != table.Name);
        string file = needsFile ? $"{PlainText.Clean(finding.File)}, " : "";
        return finding.Line > 0 ? $"{file}line {finding.Line}: " : file;
    }

    private IEnumerable<string> Advice()
    {
        List<string> flags = [];
        if (toIgnore.Count > 0)
        {
            flags.Add(
                $"--ignore {string.Join(',', toIgnore.OrderBy(each => each.Position).Select(each => each.Argument))}");
        }

        if (hasGaps)
        {
            flags.Add(canFillGaps ? "--missing mean" : "--missing drop");
        }

        if (flags.Count == 0)
        {
            yield break;
        }

        yield return $"To go on, add {string.Join(' ', flags)}.";
        if (hasGaps)
        {
            yield return (IsTraining, canFillGaps) switch
            {
                (true, true) => "That fills each gap with its column's mean; --missing drop leaves out those rows.",
                (true, false) => "That leaves out those rows.",
                (false, true) => "That fills each gap with its mean in training; --missing drop predicts NA instead.",
                (false, false) => "That predicts NA for those rows. To fill the gaps, fit with --missing mean.",
            };
        }

        if (toIgnore.Exists(column => !column.NumbersRows && column.Count > 0))
        {
            yield return "To keep a column, with a feature for each of its values, give it to --categorical instead.";
        }

        if (IsTraining && options.LabelColumn is null && table.ColumnOf(ColumnTally.LabelFlag) is ColumnTally label)
        {
            yield return $"The label is the last column in use, {label.Description}, unless --label names another.";
        }
    }
}
