using System.CommandLine;

namespace BfgsAdmm.Cli.Options;

/// <summary>A path of penalties, how to choose among them, and what to write about it.</summary>
internal sealed class PathOptions(Command command)
{
    private static readonly L1Grid Defaults = new();

    private readonly Option<string?> validation =
        command.Text("--validation", "FILE", "Held-out rows to report metrics on.");

    private readonly Option<string?> validationLabels =
        command.Text("--validation-labels", "FILE", "Their labels, if they are a matrix that holds none.");

    private readonly Option<bool> path = command.Switch(
        "--l1-path",
        "Try l1 from the value that zeroes every coefficient downwards. Keep the best by --cv, --folds or " +
        "--validation, or else the last.");

    private readonly Option<int?> steps =
        command.Integer("--path-steps", $"Values on the path. Default: {Defaults.Steps}.");

    private readonly Option<double?> end =
        command.Number(
            "--path-end",
            $"The path's last value over its first. Default: {Defaults.LastShare}; "
            + $"for ridge, {Defaults.RidgeLastShare:0e0}.");

    private readonly Option<string[]> grid =
        command.Texts("--l1-grid", "X,X,...", "A path along these values of l1, from the largest down.");

    private readonly Option<string[]> ratios = command.Texts(
        "--l1-ratio",
        "R,R,...",
        "A path for each of these mixes: a value X on it stands for l1 = R X and l2 = (1 - R) X, so 0 is ridge.");

    private readonly Option<int?> cv = command.Integer(
        "--cv", "Choose l1 by cross-validation on N random folds, dealt by --seed and stratified for classes.");

    private readonly Option<string?> folds =
        command.Text("--folds", "COLUMN", "Choose l1 by cross-validation on the folds in a table's column.");

    private readonly Option<Answer?> rule = command.Either(
        "--cv-rule", "Keep the least held-out loss (default), or the largest l1 within one standard error of it.",
        "1se", "min");

    private readonly Option<HeldOutMeasure?> measure = command.Choice(
        "--cv-measure", "What chooses the step, on folds or on --validation. Default: loss.",
        ("loss", HeldOutMeasure.Loss), ("error", HeldOutMeasure.Error), ("auc", HeldOutMeasure.Auc));

    private readonly Option<string?> predictions =
        command.Text("--cv-predictions", "CSV", "Write each row's prediction by the fit that held it out.");

    private readonly Option<string?> csv = command.Text("--path-csv", "CSV", "Write every step's coefficients.");

    private readonly Option<string?> plot =
        command.Text("--path-plot", "SVG", "Plot the coefficients and the held-out loss along the path.");

    public string? ValidationFile(ParseResult parsed) => parsed.GetValue(validation);

    public string? ValidationLabels(ParseResult parsed) => parsed.GetValue(validationLabels);

    public string? FoldColumn(ParseResult parsed) => parsed.GetValue(folds);

    public string? PredictionsFile(ParseResult parsed) => parsed.GetValue(predictions);

    public string? CsvFile(ParseResult parsed) => parsed.GetValue(csv);

    public string? PlotFile(ParseResult parsed) => parsed.GetValue(plot);

    /// <summary>Sets what can be known before the data is read.</summary>
    public Fitter Apply(ParseResult parsed, Fitter fitter)
    {
        bool Has(Option option) => parsed.GetResult(option) is { Implicit: false };
        string? FirstOf(params Option[] options) => Array.Find(options, Has)?.Name;
        bool isPath = parsed.GetValue(path) || Has(grid) || Has(ratios);
        string? fault = !isPath && FirstOf(steps, end) is not null ? $"{steps.Name} and {end.Name} need {path.Name}."
            : !isPath && FirstOf(cv, folds, measure, csv, plot) is string flag
                ? $"{flag} needs {path.Name}, or {grid.Name} with one or more values of your own."
            : Has(grid) && FirstOf(steps, end) is string shape
                ? $"{grid.Name} gives the values, so it cannot be combined with {shape}."
            : Array.Find([grid, ratios], list => Has(list) && parsed.Items(list) is []) is { } empty
                ? $"{empty.Name} needs at least one value."
            : Has(validationLabels) && !Has(validation) ? $"{validationLabels.Name} needs {validation.Name}."
            : Has(cv) && Has(folds) ? $"{folds.Name} gives the folds, so it cannot be combined with {cv.Name}."
            : FirstOf(rule, predictions) is string needy && FirstOf(cv, folds) is null
                ? $"{needy} needs {cv.Name} or {folds.Name}."
            : Has(measure) && FirstOf(cv, folds, validation) is null
                ? $"{measure.Name} needs {cv.Name}, {folds.Name} or {validation.Name}."
            : parsed.GetValue(cv) is int count and < 2 ? $"{cv.Name} needs 2 folds or more, not {count}."
            : null;
        return fault is not null ? throw new BadInputException(fault) : fitter with
        {
            Path = isPath ? ReadGrid(parsed) : null,
            Folds = parsed.GetValue(cv),
            OneStandardError = parsed.IsYes(rule) == true,
            Measure = parsed.GetValue(measure) ?? HeldOutMeasure.Loss,
            PredictsOutOfFold = Has(predictions),
        };
    }

    private L1Grid ReadGrid(ParseResult parsed)
    {
        double[] Numbers(Option<string[]> list) => Array.ConvertAll(
            parsed.Items(list),
            text => Flags.TryNumber(text, out double value)
                ? value
                : throw new BadInputException($"{list.Name} takes numbers separated by commas, not '{text}'."));
        var values = new L1Grid
        {
            Steps = parsed.GetValue(steps) ?? Defaults.Steps,
            LastShare = parsed.GetValue(end) ?? Defaults.LastShare,
            RidgeLastShare = parsed.GetValue(end) ?? Defaults.RidgeLastShare,
            Values = Numbers(grid),
            L1Ratios = Numbers(ratios),
        };
        values.Check();
        return values;
    }
}
