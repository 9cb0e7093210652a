using System.CommandLine;
using BfgsAdmm.Cli.Options;
using BfgsAdmm.Cli.Output;
using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Commands;

internal sealed class PredictCommand : Command, IHasExamples
{
    private readonly Argument<string> modelFile;
    private readonly Argument<string> file;
    private readonly Option<PredictionKind?> kind;
    private readonly Option<string?> output;
    private readonly Option<bool> json;
    private readonly DataFileOptions dataFile;

    public PredictCommand()
        : base("predict", "Apply a model to a file: one prediction a row, and metrics if the file has labels.")
    {
        modelFile = this.Paths<string>("MODEL", "A model written by fit --out.", ArgumentArity.ExactlyOne);
        file = this.Paths<string>(
            "FILE",
            "Rows in any format that fit reads, with or without labels; - is standard input.",
            ArgumentArity.ExactlyOne);
        kind = this.Choice(
            "--output",
            "What to give for each row. Default: labels for a classifier, probabilities for shares, else values. A "
            + "classifier's values are its linear scores.",
            ("labels", PredictionKind.Labels),
            ("probabilities", PredictionKind.Probabilities),
            ("values", PredictionKind.Values));
        output = this.Text("--out", "FILE", "Write the predictions here, not to standard output.");
        json = this.Switch("--json", "Print one JSON object, with the metrics and the predictions.");
        dataFile = new DataFileOptions(this);
        SetAction(Run);
    }

    public IEnumerable<string> Examples =>
    [
        "bfgs-admm predict model.json test.svm",
        "bfgs-admm predict model.json new.csv --output probabilities --out probabilities.txt",
    ];

    private int Run(ParseResult parsed)
    {
        (string modelPath, string path, string? outputPath) =
            (parsed.GetRequiredValue(modelFile), parsed.GetRequiredValue(file), parsed.GetValue(output));
        OutputFiles.Check([outputPath], [modelPath, path, .. dataFile.LabelFiles(parsed)]);
        if (dataFile.LabelFiles(parsed).Length > 1)
        {
            throw new BadInputException("predict reads one file, so it takes --labels once.");
        }

        var model = Model.Load(modelPath);
        PredictionKind wanted = Predictions.KindFor(model, parsed.GetValue(kind));
        using Stream standardOutput = Console.OpenStandardOutput();
        using var scoring = new Scoring(model, wanted, parsed.GetValue(json) ? standardOutput : null);
        if (outputPath is not null)
        {
            AtomicFile.Write(outputPath, lines => scoring.Run(path, dataFile.Read(parsed), lines));
        }
        else
        {
            scoring.Run(path, dataFile.Read(parsed), parsed.GetValue(json) ? null : standardOutput);
        }

        Metrics? metrics = scoring.Finish();
        if (parsed.GetValue(json))
        {
            return ExitCode.Success;
        }

        TextWriter remarks = outputPath is null ? Console.Error : Console.Out;
        remarks.WriteLine(MetricsOutput.Text(scoring.Rows, metrics));
        if (metrics is not null && model.Loss == Loss.Multinomial)
        {
            remarks.WriteLine(string.Join(remarks.NewLine, MetricsOutput.ConfusionTable(metrics, model.ClassNames!)));
        }

        return ExitCode.Success;
    }
}
