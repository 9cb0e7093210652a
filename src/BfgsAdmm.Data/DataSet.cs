using BfgsAdmm.Data.Reading;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data;

/// <summary>The rows of a data file, with what was found out about it.</summary>
public sealed class DataSet
{
    private readonly RowLabels labels;

    internal DataSet(Source source, DataFormat format, RowLabels labels) =>
        (Source, Format, this.labels) = (source, format, labels);

    /// <summary>The path, or the name given with the stream.</summary>
    public string Name => Source.Name;

    /// <summary>The layout of the file; never <see cref="DataFormat.Auto"/>.</summary>
    public DataFormat Format { get; private set; }

    /// <summary>The number of rows.</summary>
    public int Count => labels.Count;

    /// <summary>The number of features. A category has one for each level, but for its reference level.</summary>
    public int Features { get; internal set; }

    /// <summary>
    /// One name for each feature, <c>column=level</c> for a category's; null if there is neither a header nor a
    /// category.
    /// </summary>
    public IReadOnlyList<string>? FeatureNames { get; internal set; }

    /// <summary>The name of the label column, or null when the file gives none.</summary>
    public string? LabelName { get; internal set; }

    /// <summary>The LIBSVM index of the first feature, 0 or 1. It is 1 for a table.</summary>
    public int IndexBase { get; internal set; } = 1;

    /// <summary>Whether the rows have labels.</summary>
    public bool HasLabels => !labels.AreAbsent;

    /// <summary>What the reader skipped or assumed, in sentences to show to the user.</summary>
    /// <remarks>Those about classes are added once the labels are viewed as classes.</remarks>
    public IReadOnlyList<string> Notes => Source.Notes;

    /// <summary>
    /// For each feature, a number that those of one column share: the <see cref="Penalty.Groups"/> that keep or drop a
    /// category whole.
    /// </summary>
    public ReadOnlyMemory<int> ColumnGroups => Layout.InputOfFeatures();

    /// <summary>
    /// Each row's fold, for <see cref="Fitter.RowFolds"/>, if <see cref="ReadOptions.FoldColumn"/> was given. Words are
    /// numbered from 0 in ordinal order, over all shards.
    /// </summary>
    public IReadOnlyList<int> Folds { get; private set; } = [];

    internal Source Source { get; }

    /// <summary>What a model of these rows must remember.</summary>
    internal ModelColumns Layout { get => field ?? ShardSummary.Of(this).ToColumns(); set; }

    internal Notation Notation { get; set; } = new();

    /// <summary>The data rows in the file, with those that a row filter left out.</summary>
    internal long TotalRows { get; init; }

    /// <summary>How many of a table's features precede its label column; null for LIBSVM text.</summary>
    internal int? LabelPosition { get; set; }

    /// <summary>The positions, from 0, of a table's columns that are ignored or have a role.</summary>
    internal IReadOnlyList<int> LeftOut { get; init; } = [];

    /// <summary>The ordinals in the file of the rows that were left out for their gaps.</summary>
    internal IReadOnlyList<long> DroppedRows { get; init; } = [];

    /// <summary>The filter that the file was read with.</summary>
    internal Func<long, bool>? RowFilter { private get; set; }

    /// <summary>The ordinal in the file of each row that is held.</summary>
    internal IEnumerable<long> Ordinals
    {
        get
        {
            HashSet<long> dropped = [.. DroppedRows];
            return Enumerable.InfiniteSequence(0L, 1)
                .Where(row => RowFilter?.Invoke(row) != false && !dropped.Contains(row)).Take(Count);
        }
    }

    /// <summary>The line of the file's last row, or 0 if a row filter left it out.</summary>
    internal long LastLine { get; init; }

    /// <summary>What each of a table's input columns held; in prediction, null for those that it lacks.</summary>
    internal IReadOnlyList<ColumnTally?> InputTallies { get; init; } = [];

    /// <summary>The same for the label and the columns with a role.</summary>
    internal IReadOnlyList<ColumnTally> RoleTallies { get; init; } = [];

    /// <summary>In prediction, the rows with a gap that was not filled.</summary>
    internal IReadOnlyList<int> IncompleteRows { get; set; } = [];

    internal IReadOnlyList<int> UnlabelledRows => labels.OpenRows;

    /// <summary>In prediction, the table columns that the model does not use.</summary>
    internal IReadOnlyList<string> ExtraColumns { get; init; } = [];

    /// <summary>In prediction, the model's features that the table lacks. They are read as zero.</summary>
    internal IReadOnlyList<string> MissingFeatures { get; init; } = [];

    /// <summary>In prediction, the LIBSVM values dropped because their index is beyond the model's features.</summary>
    internal long DroppedValues { get; init; }

    /// <summary>Of all shards, once they agree.</summary>
    internal LabelCensus Census { get => field ?? labels.Census; private set; }

    /// <summary>Until a table is encoded, its cells.</summary>
    internal RowStore Store { get => field ?? new DenseStore(Features); set; }

    /// <summary>For each of <see cref="ColumnRole.All"/>, its column's values, or none.</summary>
    internal ReadOnlyMemory<double>[] RoleValues { private get; init; } =
        new ReadOnlyMemory<double>[ColumnRole.All.Length];

    internal ReadOnlyMemory<double> Weights
    {
        get => ValuesOf(ColumnRole.Weight);
        set => RoleValues[Array.IndexOf(ColumnRole.All, ColumnRole.Weight)] = value;
    }

    /// <summary>Views the rows with their labels as numbers, for regression. Absent labels are zero.</summary>
    /// <exception cref="BadInputException">The labels are words other than true and false, or yes and no.</exception>
    public Rows ToRows() => View(labels.AsNumbers());

    /// <summary>
    /// Views the rows with label 1 for the positive class and 0 for the negative. Absent labels are zero.
    /// </summary>
    /// <exception cref="BadInputException">A label is neither of the classes.</exception>
    public Rows ToRows(ClassLabels classes)
    {
        ArgumentNullException.ThrowIfNull(classes);
        return ToNotedRows(LabelCoding.Of(Loss.Logistic, classes), isPositiveGiven: true);
    }

    /// <summary>
    /// Views the rows with their labels as the loss takes them: as numbers or shares, or as classes numbered in the
    /// order of <see cref="Model.ClassNames"/>. Shards that were read together get the same numbers.
    /// </summary>
    /// <exception cref="BadInputException">The labels do not suit the loss.</exception>
    public Rows ToRows(Loss loss)
    {
        ArgumentNullException.ThrowIfNull(loss);
        return ToNotedRows(LabelCoding.Find(loss, Census), isPositiveGiven: false);
    }

    internal Rows ToClassRows(IReadOnlyList<string> classes) => View(labels.AsClasses(classes));

    internal ReadOnlyMemory<double> ValuesOf(ColumnRole role) => RoleValues[Array.IndexOf(ColumnRole.All, role)];

    internal Rows ToUnlabelledRows() => View(new double[Count]);

    /// <summary>The line, from 1, on which a row starts.</summary>
    internal long LineOf(int row) => labels.LineOf(row);

    /// <summary>
    /// The same rows, with the features and index base that all shards agreed on. This one is used up.
    /// </summary>
    internal DataSet ConformTo(ShardSummary merged)
    {
        var conformed = (DataSet)MemberwiseClone();
        conformed.Format = merged.Format == DataFormat.Auto ? Format : merged.Format;
        conformed.Features = merged.Features;
        conformed.FeatureNames = merged.FeatureNames;
        conformed.LabelName = merged.LabelName;
        conformed.LabelPosition = merged.LabelPosition;
        conformed.IndexBase = merged.IndexBase;
        conformed.Layout = merged.ToColumns();
        conformed.Census = merged.Labels;
        conformed.Folds = NumberFolds(merged.FoldNames);
        if (merged.Inputs is not null)
        {
            new ColumnEncoder(merged.Inputs, merged.Missing).Encode(conformed);
        }

        if (Format == DataFormat.Libsvm)
        {
            ((SparseStore)Store).IndexBase = merged.IndexBase;
        }

        conformed.Store = (conformed.Store is SparseStore sparse
            ? StoreCopies.Settle(sparse, conformed.Features)
            : conformed.Store).ReportSize();
        return conformed;
    }

    private Rows ToNotedRows(LabelCoding coding, bool isPositiveGiven)
    {
        Rows rows = coding.Apply(this);
        foreach (string note in ClassNotes.Of(coding, Census, isPositiveGiven))
        {
            Source.Adopt(note);
        }

        return rows;
    }

    private int[] NumberFolds(IReadOnlyList<string>? allNames)
    {
        Dictionary<string, int>? places = allNames?.Index().ToDictionary(name => name.Item, name => name.Index);
        List<string>? own = RoleTallies.FirstOrDefault(tally => tally.Flag == ColumnRole.Fold.Flag)?.Levels?.Names;
        return Array.ConvertAll(
            ValuesOf(ColumnRole.Fold).ToArray(), fold => own is null ? (int)fold : places![own[(int)fold]]);
    }

    private ReadOnlyMemory<double> Offsets()
    {
        (ReadOnlyMemory<double> given, double[] sums) =
            (ValuesOf(ColumnRole.Offset), ValuesOf(ColumnRole.Exposure).ToArray());
        for (int row = 0; row < sums.Length; row++)
        {
            sums[row] = Math.Log(sums[row]) + (given.IsEmpty ? 0 : given.Span[row]);
        }

        return sums.Length > 0 ? sums : given;
    }

    private Rows View(ReadOnlyMemory<double> rowLabels) =>
        new Rows(() => Store, Features, rowLabels, Weights).WithOffsets(Offsets());
}
