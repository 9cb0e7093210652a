using System.Text.Json;
using BfgsAdmm.Data;
using BfgsAdmm.Fitting;

namespace BfgsAdmm.Cli.Output;

internal enum PredictionKind
{
    Labels,
    Probabilities,
    Values,
}

/// <summary>A label, a number, or a number for each class, for each row of a batch.</summary>
internal sealed class Predictions
{
    private const string None = "NA";

    private readonly Model model;
    private readonly int width;

    // NaN where a row has no prediction.
    private readonly double[] numbers;
    private readonly string?[]? labels;

    public Predictions(Model model, PredictionKind kind, DataSet data, double[] scores)
    {
        (this.model, width) = (model, model.Linear.Outputs);
        numbers = kind == PredictionKind.Values && model.Loss.Labels != LabelKind.Counts
            ? [.. scores]
            : model.Linear.Expectations(scores);
        if (Array.FindIndex(numbers, number => !double.IsFinite(number)) is int at and >= 0)
        {
            throw data.Source.Error(
                data.LineOf(at / width),
                "the prediction overflows; the values are far outside those that the model was fitted on.");
        }

        string LabelOf(int row) => model.ClassNames![LinearModel.ClassOf(scores.AsSpan(row * width, width))];
        labels = kind == PredictionKind.Labels ? [.. Enumerable.Range(0, data.Count).Select(LabelOf)] : null;
        foreach (int row in data.IncompleteRows)
        {
            numbers.AsSpan(row * width, width).Fill(double.NaN);
            labels?[row] = null;
        }
    }

    /// <summary>The kind that was asked for, if the model gives it, or else its usual one.</summary>
    public static PredictionKind KindFor(Model model, PredictionKind? wanted) => wanted switch
    {
        null => model.ClassNames is not null ? PredictionKind.Labels
            : model.Labels.AreShares ? PredictionKind.Probabilities
            : PredictionKind.Values,
        PredictionKind.Labels when model.Labels.AreShares =>
            throw new BadInputException("A model of shares gives no labels; use --output probabilities."),
        PredictionKind.Labels when model.ClassNames is not null => PredictionKind.Labels,
        PredictionKind.Probabilities when model.Loss == Loss.Logistic || model.Loss == Loss.Multinomial =>
            PredictionKind.Probabilities,
        PredictionKind.Values => PredictionKind.Values,
        _ => throw new BadInputException(
            $"A model with the {model.Loss} loss gives no {wanted.Value.ToString().ToLowerInvariant()}; "
            + "use --output values."),
    };

    /// <summary>A line a row. Several numbers a row have the classes above them.</summary>
    public void WriteLines(Stream stream, bool isFirst)
    {
        using var writer = new StreamWriter(stream, bufferSize: 1 << 16, leaveOpen: true) { NewLine = "\n" };
        if (isFirst && labels is null && width > 1)
        {
            writer.WriteLine(string.Join(',', model.ClassNames!.Select(Csv.Cell)));
        }

        foreach (string line in labels?.Select(label => Csv.Cell(label ?? None))
            ?? numbers.Select(number => double.IsNaN(number) ? None : $"{number:R}").Chunk(width)
                .Select(row => string.Join(',', row)))
        {
            writer.WriteLine(line);
        }
    }

    /// <summary>Writes the items of a list that is already open.</summary>
    public void WriteJson(Utf8JsonWriter json)
    {
        for (int row = 0; row < numbers.Length / width; row++)
        {
            if (labels is not null)
            {
                json.WriteStringValue(labels[row]);
            }
            else if (width > 1)
            {
                json.WriteItems(new ArraySegment<double>(numbers, row * width, width), json.WriteNumberOrNullValue);
            }
            else
            {
                json.WriteNumberOrNullValue(numbers[row]);
            }
        }

        json.Flush();
    }
}
