using System.CommandLine;
using System.Text.Json;
using BfgsAdmm.Cli.Options;
using BfgsAdmm.Cli.Output;
using BfgsAdmm.Data;
using BfgsAdmm.Data.Models;

namespace BfgsAdmm.Cli.Commands;

internal sealed class PredictCommand : Command, IHasExamples
{
    private const string NoPrediction = "NA";

    private readonly Argument<string> modelFile;
    private readonly Argument<string> file;
    private readonly Option<Kind?> kind;
    private readonly Option<string?> output;
    private readonly Option<bool> json;
    private readonly DataFileOptions dataFile;

    public PredictCommand()
        : base("predict", "Apply a model to a file: one prediction a row, and metrics if the file has labels.")
    {
        modelFile = this.Paths<string>("MODEL", "A model written by fit --out.", ArgumentArity.ExactlyOne);
        file = this.Paths<string>(
            "FILE",
            "LIBSVM text, a table or a .npy matrix, with or without labels; - is standard input.",
            ArgumentArity.ExactlyOne);
        kind = this.Choice(
            "--output",
            "What to give for each row. Default: labels for a classifier, else values. A classifier's values are its linear scores.",
            ("labels", Kind.Labels),
            ("probabilities", Kind.Probabilities),
            ("values", Kind.Values));
        output = this.Text("--out", "FILE", "Write the predictions here, not to standard output.");
        json = this.Switch("--json", "Print one JSON object, with the metrics and the predictions.");
        dataFile = new DataFileOptions(this);
        SetAction(Run);
    }

    private enum Kind
    {
        Labels,
        Probabilities,
        Values,
    }

    public IEnumerable<string> Examples =>
    [
        "bfgs-admm predict model.json test.svm",
        "bfgs-admm predict model.json new.csv --output probabilities --out probabilities.txt",
    ];

    // Files to predict often carry placeholder labels, which are no reason to withhold the predictions.
    private static (Rows Rows, bool Labelled) RowsOf(DataSet data, Model model)
    {
        try
        {
            return (model.Classes is null ? data.ToRows() : data.ToRows(model.Classes), data.HasLabels);
        }
        catch (BadInputException exception)
        {
            Messages.Warning($"{exception.Message} No metrics are given.");
            return (data.ToUnlabelledRows(), false);
        }
    }

    private int Run(ParseResult parsed)
    {
        (string modelPath, string path, string? outputPath) = (parsed.GetRequiredValue(modelFile), parsed.GetRequiredValue(file), parsed.GetValue(output));
        OutputFiles.Check([outputPath], [modelPath, path]);
        var model = Model.Load(modelPath);
        Kind wanted = parsed.GetValue(kind) ?? (model.Classes is null ? Kind.Values : Kind.Labels);
        if ((wanted == Kind.Labels && model.Classes is null) || (wanted == Kind.Probabilities && model.Loss != Loss.Logistic))
        {
            throw new BadInputException($"A model with the {model.Loss} loss gives no {wanted.ToString().ToLowerInvariant()}; use --output values.");
        }

        DataSet data = ScoredFile.Read(path, dataFile.Read(parsed), model.Columns);
        (Rows rows, bool labelled) = RowsOf(data, model);
        double[] scores = model.Scores(rows);
        double[] numbers = wanted == Kind.Values && model.Classes is not null
            ? [.. scores]
            : Array.ConvertAll(scores, model.Expectation);
        if (Array.FindIndex(numbers, number => !double.IsFinite(number)) is int row and >= 0)
        {
            throw data.Source.Error(data.LineOf(row), "the prediction overflows; the values are far outside those that the model was fitted on.");
        }

        string?[]? labels = wanted == Kind.Labels
            ? Array.ConvertAll(scores, score => score > 0 ? model.Classes!.Positive : model.Classes!.Negative)
            : null;
        foreach (int incomplete in data.IncompleteRows)
        {
            numbers[incomplete] = double.NaN;
            labels?[incomplete] = null;
        }

        (string Name, double Value)[]? metrics = labelled ? Metrics.Of(model, rows, scores) : null;
        void WriteLines(Stream stream)
        {
            using var writer = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
            foreach (string line in labels?.Select(label => Csv.Cell(label ?? NoPrediction))
                ?? numbers.Select(number => double.IsNaN(number) ? NoPrediction : $"{number:R}"))
            {
                writer.WriteLine(line);
            }
        }

        if (outputPath is not null)
        {
            AtomicFile.Write(outputPath, WriteLines);
        }

        if (parsed.GetValue(json))
        {
            JsonOutput.Print(writer => WriteJson(writer, model, metrics, labels, numbers));
            return ExitCode.Success;
        }

        if (outputPath is null)
        {
            using Stream standardOutput = Console.OpenStandardOutput();
            WriteLines(standardOutput);
        }

        (outputPath is null ? Console.Error : Console.Out).WriteLine(MetricsOutput.Text(rows.Count, metrics));
        return ExitCode.Success;
    }

    private static void WriteJson(
        Utf8JsonWriter writer, Model model, (string Name, double Value)[]? metrics, string?[]? labels, double[] numbers)
    {
        writer.WriteNumber("rows", numbers.Length);
        writer.WriteString("positive_label", model.Classes?.Positive);
        MetricsOutput.Write(writer, "metrics", metrics);
        if (labels is null)
        {
            writer.WriteArray("predictions", numbers, writer.WriteNumberOrNullValue);
        }
        else
        {
            writer.WriteArray("predictions", labels, writer.WriteStringValue);
        }
    }
}
