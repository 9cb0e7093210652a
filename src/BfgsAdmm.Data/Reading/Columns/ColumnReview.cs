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
    private readonly ReviewAdvice advice;

    private ColumnReview(ShardSummary table, ReadOptions options) =>
        (this.table, this.options, advice) = (table, options, new ReviewAdvice(table, options));

    private bool IsTraining => options.Model is null;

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

    private static string More(Finding finding) =>
        finding.Count > 1 ? $", like {PlainText.Count(finding.Count - 1, "more cell")}" : "";

    private void Examine(ColumnTally column)
    {
        bool isChoice = IsTraining && column.Flag is null;
        IReadOnlyList<string> marks = LikelyGapMarks.In(column, table.Labels);
        if (isChoice && Unusable(column) is Finding reason && (marks.Count == 0 || column.Levels is not null))
        {
            items.Add((column, reason));
            if (marks.Count == 0)
            {
                advice.ToIgnore.Add(column);
            }
            else
            {
                advice.TakeAsGaps(column, marks);
            }

            return;
        }

        if (IsTraining && IsEmpty(column))
        {
            items.Add((column, new Finding(1, table.Name, 0, $"has no values. Choose another with {column.Flag}")));
            advice.ToCorrect.Add(column);
            return;
        }

        if (column is { Overflowed: true, Flag: not null })
        {
            items.Add((column, new Finding(1, table.Name, 0, $"looks like an ID. Choose another with {column.Flag}")));
            advice.ToCorrect.Add(column);
        }

        if (column.Words.Count > 0)
        {
            ExamineWords(column, marks);
        }

        if (column.Faults.Count > 0)
        {
            items.Add((column, column.Faults));
            advice.Apply(column.Faults.Remedy, column);
        }

        if (column.Gaps is { Count: > 0 } gaps && advice.NeedsRuleForGaps(column))
        {
            items.Add((column, gaps with { Cause = gaps.Cause + More(gaps) }));
            advice.SettleGaps(column);
        }
    }

    private void ExamineWords(ColumnTally column, IReadOnlyList<string> marks)
    {
        (Finding words, bool isLabel) = (column.Words, column.Flag == ColumnTally.LabelFlag);
        bool mayBeClasses =
            IsTraining && isLabel && options.Loss?.Labels is not (LabelKind.Numbers or LabelKind.Counts);
        string otherwise = IsTraining && column.Flag is null
                ? $", or pass --categorical {column.Argument} or --ignore {column.Argument}"
            : mayBeClasses
                ? $", make each spelling a class with --categorical {column.Argument}, or choose another column " +
                    "with --label"
            : column.Flag is null ? ""
            : $", or choose another column with {column.Flag}";
        items.Add((column, words with { Cause = $"{words.Cause}{More(words)}. Correct it{otherwise}" }));
        if (marks.Count > 0)
        {
            advice.TakeAsGaps(column, marks);
            return;
        }

        bool isTypo = words.Count == 1 && table.Count > CellsPerTypo && column.Kind != ColumnKind.Category;
        bool areFew = table.Labels.Seen.Count <= LabelCoding.FewClasses || options.Loss == Loss.Multinomial;
        List<ColumnTally> remedy = mayBeClasses && areFew && !isTypo ? advice.ToDeclare
            : (IsTraining ? column.Flag is null : isLabel) ? advice.ToIgnore
            : advice.ToCorrect;
        remedy.Add(column);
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
        foreach (ColumnTally column in advice.HasFlags ? table.Columns : [])
        {
            if (column.NumbersRows && !advice.ToIgnore.Contains(column))
            {
                items.Add((column, new Finding(1, table.Name, 0, "looks like an ID")));
                advice.ToIgnore.Add(column);
            }
        }

        string[] sentences = [.. advice.Sentences()];
        if (items is [(ColumnTally only, Finding finding)])
        {
            string line = finding.Line > 0 ? $", line {finding.Line}" : "";
            return string.Join(
                ' ', [$"{PlainText.Clean(finding.File)}{line}: {only.Description} {finding.Cause}.", .. sentences]);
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
                .. sentences,
            ]);
    }

    private string Place(Finding finding)
    {
        bool needsFile = table.HasSeveralFiles && (finding.Line > 0 || finding.File != table.Name);
        string file = needsFile ? $"{PlainText.Clean(finding.File)}, " : "";
        return finding.Line > 0 ? $"{file}line {finding.Line}: " : file;
    }
}
