using System.Runtime.InteropServices;
using System.Text.Json;

namespace BfgsAdmm.Data.Models;

internal static class ModelWriter
{
    public const string Format = "bfgs-admm-model";
    public const int LatestVersion = 2;

    /// <summary>
    /// The first version whose readers apply the model rightly. A key that they must not pass over raises it.
    /// </summary>
    public static int VersionOf(Model model) => model.Columns.Inputs is null ? 1 : 2;

    public static void Write(Model model, Stream stream)
    {
        using (var json = new Utf8JsonWriter(stream, new JsonWriterOptions { Indented = true, NewLine = "\n" }))
        {
            json.WriteStartObject();
            json.WriteString("format", Format);
            json.WriteNumber("version", VersionOf(model));
            json.WriteString("loss", model.Loss.Name);
            json.WriteNumberOrNull("huber_delta", model.Loss.Delta);
            json.WriteString("positive_label", model.Classes?.Positive);
            json.WriteString("negative_label", model.Classes?.Negative);
            json.WriteString("label_name", model.Columns.LabelName);
            json.WriteNumberOrNull("label_position", model.Columns.LabelPosition);
            json.WriteArray("left_out_columns", model.Columns.LeftOut, column => json.WriteNumberValue(column + 1));
            json.WriteNumber("index_base", model.Columns.IndexBase);
            if (model.Columns.Missing != MissingValues.Error)
            {
                json.WriteString("missing", Word(model.Columns.Missing));
            }

            if (model.Columns.Inputs is { } inputs)
            {
                json.WriteArray("columns", inputs, input => WriteInput(json, input));
            }

            if (model.Fit is FitRecord fit)
            {
                WriteFit(json, fit);
            }

            json.WriteArray("feature_names", model.FeatureNames, json.WriteStringValue);
            json.WriteNumber("intercept", model.Intercept);
            json.WriteArray("coefficients", MemoryMarshal.ToEnumerable(model.Coefficients), json.WriteNumberValue);
            json.WriteEndObject();
        }

        stream.WriteByte((byte)'\n');
    }

    public static string Word<T>(T value)
        where T : struct, Enum => value.ToString().ToLowerInvariant();

    private static void WriteInput(Utf8JsonWriter json, InputColumn input)
    {
        json.WriteStartObject();
        json.WriteString("name", input.Name);
        json.WriteString("kind", Word(input.Kind));
        if (input.Kind == ColumnKind.Category)
        {
            json.WriteString("reference", input.Reference);
            json.WriteArray("levels", input.Levels, json.WriteStringValue);
        }
        else
        {
            json.WriteNumberOrNull("mean", input.Mean);
        }

        json.WriteEndObject();
    }

    private static void WriteFit(Utf8JsonWriter json, FitRecord fit)
    {
        json.WriteStartObject("fit");
        json.WriteString("status", Names.Of(fit.Result.Status));
        json.WriteNumber("objective", fit.Result.Objective);
        json.WriteNumberOrNull("residual", fit.Result.Residual);
        json.WriteNumberOrNull("gap_bound", fit.Result.GapBound);
        json.WriteNumberOrNull("l1", fit.Penalty?.L1);
        json.WriteNumberOrNull("l2", fit.Penalty?.L2);
        json.WriteNumberOrNull("group_lasso", fit.Penalty?.GroupLasso);
        json.WriteBoolean("standardized", fit.Standardized);
        json.WriteEndObject();
    }
}
