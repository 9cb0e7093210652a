namespace BfgsAdmm.Data.Reading;

/// <summary>Collects what settles each finding of a review, so that one line can give all that is needed.</summary>
internal sealed class ReviewAdvice(ShardSummary table, ReadOptions options)
{
    private readonly List<string> marks = [];
    private bool needsDecimalMark;
    private bool hasGaps;
    private bool canFillGaps;

    public List<ColumnTally> ToIgnore { get; } = [];

    public List<ColumnTally> ToDeclare { get; } = [];

    /// <summary>The columns that no flag settles.</summary>
    public List<ColumnTally> ToCorrect { get; } = [];

    public bool HasFlags => ToIgnore.Count + ToDeclare.Count + marks.Count > 0 || hasGaps;

    private bool IsTraining => options.Model is null;

    private bool HasMeans => IsTraining || options.Model!.Inputs is not null;

    private ColumnTally? LabelColumn => table.ColumnOf(ColumnTally.LabelFlag);

    private IEnumerable<ColumnTally> KeptColumns => table.Columns.Where(column => !ToIgnore.Contains(column));

    public bool NeedsRuleForGaps(ColumnTally column) => (IsTraining || column.Flag != ColumnTally.LabelFlag)
        && options.MissingRule != MissingValues.Drop
        && !(options.MissingRule == MissingValues.Mean && (HasMeans || column.Flag is not null));

    public void SettleGaps(ColumnTally column)
    {
        hasGaps = true;
        canFillGaps |= HasMeans && column.Flag is null;
    }

    public void TakeAsGaps(ColumnTally column, IReadOnlyList<string> words)
    {
        marks.AddRange(words);
        if (NeedsRuleForGaps(column))
        {
            SettleGaps(column);
        }
    }

    public void Apply(Remedy remedy, ColumnTally column)
    {
        needsDecimalMark |= remedy == Remedy.DecimalMark;
        if (remedy != Remedy.DecimalMark)
        {
            (remedy == Remedy.Categorical ? ToDeclare : ToCorrect).Add(column);
        }
    }

    public IEnumerable<string> Sentences()
    {
        if (!HasFlags)
        {
            yield break;
        }

        string? loss = LossForTheLabels();
        string[] corrections = [.. ToCorrect.Except(ToIgnore).Select(column => column.Description)];
        yield return $"To go on, {(corrections.Length > 0 ? $"settle {PlainText.Join(corrections)}, and " : "")}" +
            $"add {string.Join(' ', Flags(loss))}" +
            $"{(needsDecimalMark ? ", with --decimal point or --decimal comma" : "")}.";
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

        if (hasGaps && MarkThatMayBeAValue() is string mark)
        {
            string[] others = [.. marks.Concat(MarksInUse()).Where(other => other != mark)];
            yield return $"If {PlainText.Quote(mark)} is a value and no gap, pass {MarksFlag(others)}.";
        }

        if (IsTraining && ToIgnore.Exists(column => !column.NumbersRows && column.Count > 0))
        {
            yield return "To keep a column, with a feature for each of its values, give it to --categorical instead.";
        }

        if (loss is not null)
        {
            yield return "The logistic loss takes two classes or shares, and the labels are neither.";
        }

        if (IsTraining && options.LabelColumn is null && LabelColumn is ColumnTally label)
        {
            yield return $"The label is the last column in use, {label.Description}, unless --label names another.";
        }
    }

    private static string Arguments(List<ColumnTally> columns) =>
        string.Join(',', columns.Distinct().OrderBy(column => column.Position).Select(column => column.Argument));

    // The equals sign keeps a leading dash from passing for a flag.
    private static string MarksFlag(IEnumerable<string> all)
    {
        string list = string.Join(',', all.Distinct());
        return list.Length == 0 ? "--missing-marks none"
            : list.All(letter => char.IsLetterOrDigit(letter) || letter is ',' or '.' or '-' or '_' or '/' or ':')
                ? $"--missing-marks={list}"
            : $"--missing-marks='{list}'";
    }

    private IEnumerable<string> Flags(string? loss) => new[]
    {
        ToIgnore.Count > 0 ? $"--ignore {Arguments(ToIgnore)}" : null,
        ToDeclare.Count > 0 ? $"--categorical {Arguments(ToDeclare)}" : null,
        marks.Count > 0 ? MarksFlag(marks.Concat(MarksInUse())) : null,
        !hasGaps ? null : canFillGaps ? "--missing mean" : "--missing drop",
        loss is null ? null : $"--loss {loss}",
    }.OfType<string>();

    /// <summary>The flag replaces the usual marks, so it must repeat those that the file has.</summary>
    private IEnumerable<string> MarksInUse() =>
        options.MissingMarks is null ? KeptColumns.SelectMany(column => column.GapSpellings.Items) : [];

    /// <summary>NA is also North America, Namibia and sodium, unless it stands among numbers too.</summary>
    private string? MarkThatMayBeAValue()
    {
        ILookup<bool, string> amongWords = KeptColumns
            .SelectMany(column => column.GapSpellings.Items, (column, mark) => (column.Kind, Mark: mark))
            .ToLookup(each => each.Kind == ColumnKind.Category, each => each.Mark);
        return IsTraining && options.MissingMarks is null
            ? amongWords[true].Except(amongWords[false]).FirstOrDefault(mark => mark.All(char.IsLetter))
            : null;
    }

    /// <summary>Null unless the default loss would be the next thing refused.</summary>
    private string? LossForTheLabels()
    {
        if (options.Loss != Loss.Logistic || LabelColumn is not ColumnTally column || ToCorrect.Contains(column))
        {
            return null;
        }

        Label[] labels =
        [
            .. table.Labels.Seen.Select(seen => seen.Label).Concat(column.WordSpellings.Items.Select(Label.Parse))
                .Where(label => !marks.Contains(label.Text)),
        ];
        bool AreCodes() => labels.Length <= LabelCoding.FewClasses && 2 * labels.Length <= table.Count
            && labels.All(label => double.IsInteger(label.Number));
        return labels.Length <= 2 || labels.All(label => label.IsShare) ? null
            : labels.Any(label => label.Word is not null) || AreCodes() ? Loss.Multinomial.Name
            : Loss.Squared.Name;
    }
}
