using System.CommandLine;
using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Options;

/// <summary>What a data file may leave open.</summary>
internal sealed class DataFileOptions(Command command)
{
    private readonly Option<string?> label =
        command.Text("--label", "COLUMN", "A table's label column, by name or position from 1. Default: the last.");
    private readonly Option<string[]> labels = command.Texts(
        "--labels", "FILE", "The labels of a .npy or .npz matrix: a .npy vector, or one a line. Once for each matrix.");
    private readonly Option<string?> weight = command.Text("--weight", "COLUMN", "A table's column of row weights.");

    private readonly Option<string?> offset =
        command.Text(
            "--offset", "COLUMN", "A table's column to add to each row's score. In predict, by default the fit's.");

    private readonly Option<string?> exposure =
        command.Text(
            "--exposure", "COLUMN", "A table's column whose logarithm is added likewise, as for counts over a time.");

    private readonly Option<string[]> ignore =
        command.Texts("--ignore", "COLUMNS", "Table columns to leave out, separated by commas.");

    private readonly Option<string[]> categorical = command.Texts(
        "--categorical",
        "COLUMNS",
        "Table columns to read as categories even if they hold numbers. Text needs no flag. Of the label, each "
        + "spelling is then a class.");

    private readonly Option<MissingValues?> missing = command.Choice(
        "--missing",
        "What to do with a row that lacks a value. Default: error; in predict, what the fit did.",
        ("error", MissingValues.Error),
        ("drop", MissingValues.Drop),
        ("mean", MissingValues.Mean));

    private readonly Option<string[]> missingMarks = command.Texts(
        "--missing-marks",
        "LIST|none",
        "What counts as a gap besides an empty cell, separated by commas. Default: NA, NaN, NULL, ? and the like; in "
        + "predict, the fit's.");

    private readonly Option<DataFormat?> format = command.Choice(
        "--format", "Default: by content.", ("auto", DataFormat.Auto), ("libsvm", DataFormat.Libsvm),
        ("table", DataFormat.Table));

    private readonly Option<string?> delimiter =
        command.Text("--delimiter", "CHARACTER|tab|space", "What separates a table's columns. Default: by content.");
    private readonly Option<Answer?> header =
        command.Either("--header", "Whether a table has column names. Default: by content.", "yes", "no");
    private readonly Option<Answer?> decimalPoint =
        command.Either("--decimal", "The decimal mark. Default: by content.", "point", "comma");
    private readonly Option<string?> encoding =
        command.Text("--encoding", "NAME", "The text encoding, such as windows-1250. Default: by content.");
    private readonly Option<int?> indexBase =
        command.Choice("--index-base", "The first LIBSVM index. Default: 0 if it occurs, else 1.", ("0", 0), ("1", 1));
    private readonly Option<int?> maxFeatures = command.Integer(
        "--max-features", $"Refuse files with more features. Default: {ReadOptions.DefaultMaxFeatures}.");

    public string[] LabelFiles(ParseResult parsed) => parsed.GetValue(labels) ?? [];

    public ReadOptions Read(ParseResult parsed, int? threads = null) => new()
    {
        Format = parsed.GetValue(format) ?? DataFormat.Auto,
        Delimiter = parsed.GetValue(delimiter) switch
        {
            null => null,
            "tab" or "\\t" => '\t',
            "space" => ' ',
            "comma" => ',',
            "semicolon" => ';',
            [char single] => single,
            string other =>
                throw new BadInputException($"--delimiter takes one character, tab or space, not '{other}'."),
        },
        Header = parsed.IsYes(header),
        DecimalComma = !parsed.IsYes(decimalPoint),
        Encoding = parsed.GetValue(encoding),
        IndexBase = parsed.GetValue(indexBase),
        LabelColumn = parsed.GetValue(label),
        LabelFile = LabelFiles(parsed).FirstOrDefault(),
        WeightColumn = parsed.GetValue(weight),
        OffsetColumn = parsed.GetValue(offset),
        ExposureColumn = parsed.GetValue(exposure),
        IgnoreColumns = parsed.Items(ignore),
        CategoricalColumns = parsed.Items(categorical),
        Missing = parsed.GetValue(missing),
        MissingMarks = parsed.GetValue(missingMarks) is [_, ..]
            ? Array.FindAll(parsed.Items(missingMarks), mark => mark != "none")
            : null,
        MaxFeatures = parsed.GetValue(maxFeatures) ?? ReadOptions.DefaultMaxFeatures,
        Threads = threads ?? 0,
    };
}
