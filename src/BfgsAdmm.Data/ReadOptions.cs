using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data;

/// <summary>The layout of a data file.</summary>
public enum DataFormat
{
    /// <summary>Recognised from the content.</summary>
    Auto,

    /// <summary>LIBSVM or svmlight text: a label, then <c>index:value</c> pairs. Also a SciPy matrix.</summary>
    Libsvm,

    /// <summary>Delimited columns, such as CSV or TSV; Parquet; or a NumPy matrix.</summary>
    Table,
}

/// <summary>What to do with a table's row that lacks a value.</summary>
public enum MissingValues
{
    /// <summary>Refuse the file.</summary>
    Error,

    /// <summary>Leave the row out. In prediction it keeps its place, and gets NaN.</summary>
    Drop,

    /// <summary>
    /// Use the column's mean in training, or a level of its own in a category. A row with no label or weight is left
    /// out.
    /// </summary>
    Mean,
}

/// <summary>
/// Which categories get no feature for their first level. Without a penalty, such a feature is redundant.
/// </summary>
public enum ReferenceLevels
{
    /// <summary>Every level has a feature, as suits a penalised fit.</summary>
    None,

    /// <summary>For a fit with an intercept and no penalty.</summary>
    EveryColumn,

    /// <summary>For a fit with neither: the first category's levels stand in for the intercept.</summary>
    AllButFirstColumn,
}

/// <summary>Settles what a file leaves open. Whatever is left null is detected from the content.</summary>
public sealed record ReadOptions
{
    /// <summary>The default of <see cref="MaxFeatures"/>.</summary>
    public const int DefaultMaxFeatures = 1 << 24;

    /// <summary>The layout of the file.</summary>
    public DataFormat Format { get; init; }

    /// <summary>The character between a table's columns. A space stands for any run of spaces and tabs.</summary>
    public char? Delimiter { get; init; }

    /// <summary>Whether a table has a line of column names.</summary>
    public bool? Header { get; init; }

    /// <summary>Whether the decimal mark is a comma. In a table, the other mark may then group thousands.</summary>
    public bool? DecimalComma { get; init; }

    /// <summary>
    /// The name or code page of the text encoding, such as <c>shift_jis</c>. A byte-order mark overrides it.
    /// </summary>
    public string? Encoding { get; init; }

    /// <summary>The LIBSVM index of the first feature, 0 or 1. Detected as 0 only when the file uses index 0.</summary>
    public int? IndexBase { get; init; }

    /// <summary>A table's label column, by name or by position from 1. The default is the last column in use.</summary>
    public string? LabelColumn { get; init; }

    /// <summary>The labels of a .npy or .npz matrix that holds none: a .npy vector, or text with one a line.</summary>
    public string? LabelFile { get; init; }

    /// <summary>A table's column of row weights, by name or by position from 1.</summary>
    public string? WeightColumn { get; init; }

    /// <summary>A table's column that is added to each row's score. A model's own is known.</summary>
    public string? OffsetColumn { get; init; }

    /// <summary>A table's column whose logarithm is added to each row's score. A model's own is known.</summary>
    public string? ExposureColumn { get; init; }

    /// <summary>A table's column with each row's fold, as whole numbers or as words.</summary>
    public string? FoldColumn { get; init; }

    /// <summary>Table columns to leave out, by name or by position from 1.</summary>
    public IReadOnlyList<string> IgnoreColumns { get; init; } = [];

    /// <summary>
    /// Table columns to read as categories even if they hold numbers, IDs or dates. In the label's column, each
    /// spelling is then a class of its own. A model's own are known.
    /// </summary>
    public IReadOnlyList<string> CategoricalColumns { get; init; } = [];

    /// <summary>
    /// What to do about gaps. The default is an error or, for a model's input, what its training did.
    /// </summary>
    public MissingValues? Missing { get; init; }

    /// <summary>
    /// What counts as a gap besides an empty cell, in place of NA and the other usual marks. Words must match exactly,
    /// and numbers by value. The default for a model's input is what its training took.
    /// </summary>
    public IReadOnlyList<string>? MissingMarks { get; init; }

    /// <summary>Which categories have a reference level. A model's own are known.</summary>
    public ReferenceLevels ReferenceLevels { get; init; }

    /// <summary>A file with more features is refused, so that one stray index cannot exhaust memory.</summary>
    public int MaxFeatures { get; init; } = DefaultMaxFeatures;

    /// <summary>The most threads that parse a large LIBSVM file; 0 means one for each processor.</summary>
    public int Threads { get; init; }

    /// <summary>
    /// Keeps the rows whose ordinal, from 0, passes. The others are counted, but neither parsed nor checked.
    /// </summary>
    internal Func<long, bool>? RowFilter { get; init; }

    /// <summary>Accepts a file with no rows.</summary>
    internal bool AllowEmpty { get; init; }

    /// <summary>Reads for prediction: the features are laid out as this model's, and labels may be absent.</summary>
    internal ModelColumns? Model { get; init; }

    /// <summary>The loss that the labels are for, if known, so that advice about them suits it.</summary>
    internal Loss? Loss { get; init; }

    /// <summary>
    /// For a model's input: takes the rows a batch at a time, each valid only during the call. The read then returns
    /// the last batch, which may be empty, with the notes on the whole file.
    /// </summary>
    internal Action<DataSet>? OnBatch { get; init; }

    internal Action<ReadProgress>? OnProgress { get; init; }

    internal MissingValues MissingRule => Missing ?? Model?.Missing ?? MissingValues.Error;

    internal bool NamesColumns => LabelColumn is not null || IgnoreColumns.Count + CategoricalColumns.Count > 0
        || Array.Exists(ColumnRole.All, role => role.ColumnIn(this) is not null);

    internal void RefuseTextLayout(Source source, string format)
    {
        if (this is { Format: DataFormat.Libsvm } or { Header: true } or { Delimiter: not null })
        {
            throw source.Error($"--format libsvm, --header and --delimiter apply to text, but this is {format}.");
        }
    }

    internal void RefuseLabelFile(Source source)
    {
        if (LabelFile is not null)
        {
            throw source.Error("--labels is for a .npy or .npz matrix. In a table, --label names the label's column.");
        }
    }

    internal void Validate()
    {
        string? fault = this switch
        {
            { Format: < DataFormat.Auto or > DataFormat.Table } => "--format must be auto, libsvm or table.",
            { Missing: < MissingValues.Error or > MissingValues.Mean } => "--missing must be error, drop or mean.",
            { ReferenceLevels: < ReferenceLevels.None or > ReferenceLevels.AllButFirstColumn } =>
                "ReferenceLevels has no such value.",
            { MissingMarks: { } marks } when marks.Any(mark => mark is null) => "MissingMarks must not hold null.",
            { LabelFile: not null, LabelColumn: not null } => "Give --labels FILE or --label COLUMN, not both.",
            { IndexBase: not (null or 0 or 1) } => "--index-base must be 0 or 1.",
            { MaxFeatures: < 1 or int.MaxValue } => "--max-features must be from 1 to 2,147,483,646.",
            { Threads: < 0 } => "--threads must not be negative.",
            { Delimiter: char c } when !char.IsAscii(c) || char.IsAsciiLetterOrDigit(c) || "\"\r\n.+-".Contains(c) =>
                "--delimiter must be a tab, a space, or ASCII punctuation that is neither a quote nor "
                + "part of a number.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new BadInputException(fault);
        }
    }
}
