using System.Runtime.ExceptionServices;
using System.Text.Json;
using BfgsAdmm.Cli.Output;
using BfgsAdmm.Data;
using BfgsAdmm.Fitting;

namespace BfgsAdmm.Cli;

/// <summary>Applies a model to a file a batch at a time, and writes each batch's predictions as it goes.</summary>
/// <param name="model">The model.</param>
/// <param name="kind">What to give for each row.</param>
/// <param name="jsonOutput">Where the JSON object goes, if one is wanted.</param>
internal sealed class Scoring(Model model, PredictionKind kind, Stream? jsonOutput) : IDisposable
{
    private Utf8JsonWriter? json;
    private MetricSums? sums;
    private string? labelTrouble;
    private bool hasBegun;

    public long Rows { get; private set; }

    /// <summary>Reads the file, and writes a line for each row to a stream, if one is given.</summary>
    public void Run(string path, ReadOptions options, Stream? lines)
    {
        // The reader would take a failure to write for one to read.
        ExceptionDispatchInfo? unwritten = null;
        void TakeBatch(DataSet batch)
        {
            try
            {
                Take(batch, lines);
            }
            catch (IOException exception)
            {
                unwritten = ExceptionDispatchInfo.Capture(exception);
                throw;
            }
        }

        try
        {
            bool fillsTerminal = !Console.IsOutputRedirected && lines is not FileStream;
            Take(ScoredFile.Read(path, options with { OnBatch = TakeBatch }, model.Columns, !fillsTerminal), lines);
        }
        catch (BadInputException) when (unwritten is not null)
        {
            unwritten.Throw();
        }

        if (labelTrouble is not null)
        {
            Messages.Warning($"{labelTrouble} No metrics are given.");
        }
    }

    /// <summary>Ends the JSON object, and returns the metrics if the labels allow any.</summary>
    public Metrics? Finish()
    {
        Metrics? metrics = labelTrouble is null ? sums?.ToMetrics() : null;
        if (json is not null)
        {
            json.WriteEndArray();
            json.WriteNumber("rows", Rows);
            MetricsOutput.Write(json, "metrics", metrics);
            json.WriteMatrix(
                "confusion", metrics?.Confusion ?? default, metrics is null ? null : model.ClassNames?.Count);
            json.WriteEndObject();
            json.Flush();
            jsonOutput!.WriteByte((byte)'\n');
        }

        return metrics;
    }

    public void Dispose() => json?.Dispose();

    private void Take(DataSet batch, Stream? lines)
    {
        Rows? labelled = Labelled(batch);
        double[] scores = model.Scores(labelled ?? batch.ToUnlabelledRows());
        var predictions = new Predictions(model, kind, batch, scores);
        if (labelled is not null && batch.HasLabels)
        {
            (sums ??= new MetricSums(model.Linear, model.Labels.Meaning)).Add(labelled, scores);
        }

        if (lines is not null)
        {
            predictions.WriteLines(lines, isFirst: !hasBegun);
        }

        if (jsonOutput is not null)
        {
            predictions.WriteJson(json ??= BeginJson(jsonOutput));
        }

        (hasBegun, Rows) = (true, Rows + batch.Count);
    }

    // Files to predict often carry placeholder labels, which are no reason to withhold the predictions.
    private Rows? Labelled(DataSet batch)
    {
        try
        {
            return labelTrouble is null ? model.Labels.Apply(batch) : null;
        }
        catch (BadInputException exception)
        {
            labelTrouble = exception.Message;
            return null;
        }
    }

    private Utf8JsonWriter BeginJson(Stream output)
    {
        var writer = new Utf8JsonWriter(output);
        writer.WriteStartObject();
        writer.WriteString("positive_label", model.Classes?.Positive);
        writer.WriteArray("classes", model.ClassNames, writer.WriteStringValue);
        writer.WriteStartArray("predictions");
        return writer;
    }
}
