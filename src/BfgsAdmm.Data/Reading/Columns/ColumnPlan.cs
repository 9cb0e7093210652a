namespace BfgsAdmm.Data.Reading;

/// <summary>Decides what each column of a table is for.</summary>
internal sealed class ColumnPlan
{
    public const int Label = -1;
    public const int Ignored = -2;

    /// <summary>A margin or spacer, which must stay empty.</summary>
    public const int Blank = -3;

    /// <summary>The first of <see cref="ColumnRole.All"/>; the others count down from it.</summary>
    public const int FirstRole = -5;

    private const int Undecided = -4;

    private readonly ColumnNames names;
    private readonly Source source;

    public ColumnPlan(TableHead? head, ColumnNames names, Source source, ReadOptions options)
    {
        (this.names, this.source) = (names, source);
        Roles = new int[names.Count];
        Array.Fill(Roles, Undecided);
        foreach (string column in options.IgnoreColumns)
        {
            Assign(column, Ignored);
        }

        for (int place = 0; place < ColumnRole.All.Length; place++)
        {
            Assign(ColumnRole.All[place].ColumnIn(options), FirstRole - place);
        }

        Assign(options.LabelColumn, Label);
        if (options.Model is not null)
        {
            Array.ForEach(ColumnRole.Offsets, role => MatchOffset(role, options.Model));
        }

        Categorical = options.Model is null
            ? [.. options.CategoricalColumns.Select(column => names.Resolve(column, "--categorical"))]
            : [];
        if (head is not null)
        {
            LeaveOutUnnamedColumns(head);
        }

        if (options.Model is { InputNames: { } wanted } model && names.Exist
            && (wanted.Any(name => names.Find(name) >= 0) || !names.AreCounts))
        {
            MatchByName(wanted, model.LabelName);
        }
        else
        {
            MatchByPosition(options.Model, isText: head is not null);
        }

        if (Categorical.FirstOrDefault(each => Roles[each] < Label, -1) is int taken and >= 0)
        {
            throw source.Error(
                $"--categorical names {names.Describe(taken)}, but that is given to {FlagOf(Roles[taken])}.");
        }

        if (options.Model is null && Features > options.MaxFeatures)
        {
            throw source.Error(
                $"there are {Features} features, beyond the limit of {options.MaxFeatures}. "
                + "If they are meant, raise --max-features.");
        }
    }

    /// <summary>For each column, its place among the input columns from 0, or one of the constants.</summary>
    public int[] Roles { get; }

    /// <summary>The columns that the user calls categories.</summary>
    public HashSet<int> Categorical { get; }

    /// <summary>The number of input columns: a category counts once.</summary>
    public int Features { get; private set; }

    public IReadOnlyList<string>? FeatureNames { get; private set; }

    public int LabelColumn => Array.IndexOf(Roles, Label);

    public int? LabelPosition => LabelColumn < 0 ? null : Array.FindAll(Roles[..LabelColumn], role => role >= 0).Length;

    public int[] LeftOut =>
        [.. Enumerable.Range(0, Roles.Length).Where(column => Roles[column] is Ignored or <= FirstRole)];

    public List<string> ExtraColumns { get; } = [];

    public List<string> MissingFeatures { get; } = [];

    /// <summary>The flag that gives a column this role; null for features.</summary>
    public static string? FlagOf(int role) => role switch
    {
        >= 0 => null,
        Label => ColumnTally.LabelFlag,
        <= FirstRole => ColumnRole.All[FirstRole - role].Flag,
        _ => "--ignore",
    };

    private void Assign(string? nameOrPosition, int role)
    {
        if (nameOrPosition is null)
        {
            return;
        }

        int column = names.Resolve(nameOrPosition, FlagOf(role)!);
        if (Roles[column] != Undecided && Roles[column] != role)
        {
            throw source.Error($"{FlagOf(role)} and {FlagOf(Roles[column])} both name {names.Describe(column)}.");
        }

        Roles[column] = role;
    }

    private void MatchOffset(ColumnRole role, ModelColumns model)
    {
        int code = FirstRole - Array.IndexOf(ColumnRole.All, role);
        OffsetColumn? needed = model.Offsets.FirstOrDefault(offset => offset.Role == role);
        if (needed is null && Roles.Contains(code))
        {
            throw source.Error($"the model was fitted without {role.Flag}, so it takes none.");
        }

        if (needed is not null && !Roles.Contains(code))
        {
            int column = needed.Name is not null && names.Exist ? names.Find(needed.Name)
                : Roles.Length == model.InputCount + 1 + model.LeftOut.Count ? needed.Position
                : -1;
            Roles[column >= 0 && column < Roles.Length && Roles[column] == Undecided
                ? column
                : throw source.Error($"{needed.Need}. Add that column, or name it with {role.Flag}.")] = code;
        }
    }

    private void LeaveOutUnnamedColumns(TableHead head)
    {
        foreach (int column in UndecidedColumns())
        {
            if (!names.IsUnnamed(column) || Categorical.Contains(column))
            {
                continue;
            }

            if ((names.Exist || head.Data.Count > 1) && head.Data.TrueForAll(row => row[column].IsEmpty))
            {
                Roles[column] = head.Data.Count == 0 && column == 0 ? Ignored : Blank;
                source.Note("left out the empty columns.");
            }
            else if (column == 0 && names.Exist && head.FirstColumnNamesRows())
            {
                Roles[column] = Ignored;
                source.Note(
                    "left out column 1, which has no name and looks like a row index. To use it, give it a name.");
            }
        }
    }

    private void MatchByName(IReadOnlyList<string> wanted, string? labelName)
    {
        (Features, FeatureNames) = (wanted.Count, wanted);
        int[] found = [.. wanted.Select(names.Find)];

        // Exact names go first, so that a feature the file lacks cannot take another's column by case alone.
        foreach (int feature in Enumerable.Range(0, found.Length)
            .OrderBy(i => found[i] >= 0 && names[found[i]] != wanted[i]))
        {
            if (found[feature] >= 0 && Roles[found[feature]] == Undecided)
            {
                Roles[found[feature]] = feature;
            }
            else
            {
                MissingFeatures.Add(wanted[feature]);
            }
        }

        if (wanted.Count > 0 && MissingFeatures.Count == wanted.Count)
        {
            throw source.Error($"no column is named like any of the model's features: {PlainText.List(wanted)}.");
        }

        AssignLabelByName(labelName);
        foreach (int column in UndecidedColumns())
        {
            Roles[column] = Ignored;
            ExtraColumns.Add(names[column]);
        }
    }

    private void AssignLabelByName(string? labelName)
    {
        if (LabelColumn < 0 && labelName is not null && names.Find(labelName) is int column and >= 0
            && Roles[column] == Undecided)
        {
            Roles[column] = Label;
        }
    }

    private void MatchByPosition(ModelColumns? model, bool isText)
    {
        if (model is { LeftOut.Count: > 0 })
        {
            LeaveOutAsInTraining(model);
        }

        List<int> columns = UndecidedColumns();
        if (LabelColumn < 0 && (model is null || columns.Count == model.InputCount + 1))
        {
            if (columns.Count == 0)
            {
                throw source.Error("no column is left to be the label.");
            }

            int label = Math.Clamp(model?.LabelPosition ?? int.MaxValue, 0, columns.Count - 1);
            Roles[columns[label]] = Label;
            columns.RemoveAt(label);
        }

        if (model is not null && columns.Count != model.InputCount)
        {
            throw source.Error(
                $"the model has {model.InputCount} features, but {columns.Count} columns are left for them, and " +
                "there are no names to match. " +
                "Use --label and --ignore to say which columns are not features.");
        }

        if (columns.Count == 0 && model is null)
        {
            throw source.Error("no column is left to be a feature" + (isText
                ? ". If the columns were not told apart, pass --delimiter."
                : $", as {names.Describe(LabelColumn)} is the label."));
        }

        foreach (int column in columns)
        {
            Roles[column] = Features++;
        }

        FeatureNames = names.Exist ? columns.ConvertAll(column => names[column]) : null;
        if (model?.InputNames is not null)
        {
            source.Note("the columns have no names, so they were taken in the order of the model's.");
        }
    }

    private void LeaveOutAsInTraining(ModelColumns model)
    {
        int width = Roles.Count(role => role != Blank), trainingWidth = model.InputCount + 1 + model.LeftOut.Count;
        if (width == trainingWidth && LeftOut.All(model.LeftOut.Contains)
            && model.LeftOut.All(column => (uint)column < Roles.Length && Roles[column] != Label))
        {
            foreach (int column in model.LeftOut.Where(column => Roles[column] == Undecided))
            {
                Roles[column] = Ignored;
            }
        }
        else if (width == model.InputCount + 1 && width == trainingWidth - 1 && LabelColumn < 0 && LeftOut.Length == 0)
        {
            throw source.Error(
                "there is one column more than the model has features, and no names to tell whether it is the label "
                + $"or the column that the fit left out (column {model.LeftOut[0] + 1}). "
                + "Name it with --label or --ignore.");
        }
    }

    private List<int> UndecidedColumns()
    {
        var columns = new List<int>();
        for (int column = 0; column < Roles.Length; column++)
        {
            if (Roles[column] == Undecided)
            {
                columns.Add(column);
            }
        }

        return columns;
    }
}
