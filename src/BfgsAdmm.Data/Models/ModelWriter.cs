using System.Text.Json;

namespace BfgsAdmm.Data.Models;

internal static class ModelWriter
{
    public const string Format = "bfgs-admm-model";
    public const int Version = 1;

    public static void Write(Model model, Stream stream)
    {
        using (var json = new Utf8JsonWriter(stream, new JsonWriterOptions { Indented = true, NewLine = "\n" }))
        {
            json.WriteStartObject();
            json.WriteString("format", Format);
            json.WriteNumber("version", Version);
            json.WriteString("loss", model.Loss.Name);
            json.WriteNumberOrNull("huber_delta", model.Loss.Delta);
            json.WriteString("positive_label", model.Classes?.Positive);
            json.WriteString("negative_label", model.Classes?.Negative);
            json.WriteString("label_name", model.Columns.LabelName);
            json.WriteNumberOrNull("label_position", model.Columns.LabelPosition);
            json.WriteArray("left_out_columns", model.Columns.LeftOut, column => json.WriteNumberValue(column + 1));
            json.WriteNumber("index_base", model.Columns.IndexBase);
            if (model.Fit is FitRecord fit)
            {
                WriteFit(json, fit);
            }

            json.WriteArray("feature_names", model.FeatureNames, json.WriteStringValue);
            json.WriteNumber("intercept", model.Intercept);
            json.WriteArray("coefficients", model.Coefficients.ToArray(), json.WriteNumberValue);
            json.WriteEndObject();
        }

        stream.WriteByte((byte)'\n');
    }

    private static void WriteFit(Utf8JsonWriter json, FitRecord fit)
    {
        json.WriteStartObject("fit");
        json.WriteString("status", Names.Of(fit.Result.Status));
        json.WriteNumber("objective", fit.Result.Objective);
        json.WriteNumberOrNull("residual", fit.Result.Residual);
        json.WriteNumberOrNull("l1", fit.Penalty?.L1);
        json.WriteNumberOrNull("l2", fit.Penalty?.L2);
        json.WriteNumberOrNull("group_lasso", fit.Penalty?.GroupLasso);
        json.WriteBoolean("standardized", fit.Standardized);
        json.WriteEndObject();
    }
}
