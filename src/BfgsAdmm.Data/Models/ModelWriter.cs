using System.Runtime.InteropServices;
using System.Text.Json;
using BfgsAdmm.Data.Reading;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Data.Models;

internal static class ModelWriter
{
    public const string Format = "bfgs-admm-model";
    public const int LatestVersion = 4;

    /// <summary>
    /// The first version whose readers apply the model rightly. A key that they must not pass over raises it.
    /// </summary>
    public static int VersionOf(Model model) => Math.Max(
        model.Loss.Family.FirstModelFormat,
        model.Columns.Notation is { PointsGroup: true } or { MissingMarks: not null }
            || (model.ClassNames is { } classes && !Label.AllDiffer(classes, exactly: false)) ? 3
        : model is { Columns: { Inputs: null, Offsets: [] }, Labels.AreShares: false, Linear.Outputs: 1 } ? 1
        : 2);

    public static void Write(Model model, Stream stream)
    {
        using (var json = new Utf8JsonWriter(stream, new JsonWriterOptions { Indented = true, NewLine = "\n" }))
        {
            json.WriteStartObject();
            json.WriteString("format", Format);
            json.WriteNumber("version", VersionOf(model));
            WriteLoss(json, model.Loss);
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

            WriteNotation(json, model.Columns.Notation);
            if (model.Columns.HasExactLabels)
            {
                json.WriteBoolean("exact_labels", true);
            }

            if (model.Columns.Inputs is { } inputs)
            {
                json.WriteArray("columns", inputs, input => WriteInput(json, input));
            }

            if (model.Labels.AreShares)
            {
                json.WriteBoolean("shares", true);
            }

            foreach (OffsetColumn offset in model.Columns.Offsets)
            {
                json.WriteStartObject(offset.Role.Noun);
                json.WriteString("name", offset.Name);
                json.WriteNumber("position", offset.Position + 1);
                json.WriteEndObject();
            }

            if (model.Fit is FitRecord fit)
            {
                WriteFit(json, fit);
            }

            WriteCoefficients(json, model);
            json.WriteEndObject();
        }

        stream.WriteByte((byte)'\n');
    }

    /// <summary>Its name, and the key of every family's parameter.</summary>
    public static void WriteLoss(Utf8JsonWriter json, Loss loss)
    {
        json.WriteString("loss", loss.Name);
        foreach (LossFamily family in LossFamily.All.Where(family => family.Parameter is not null))
        {
            json.WriteNumberOrNull(family.Parameter!.Key, family == loss.Family ? loss.Parameter : null);
        }
    }

    /// <summary>The keys that a model file and the report of a fit share.</summary>
    public static void WriteCoefficients(Utf8JsonWriter json, Model model)
    {
        bool many = model.Linear.Outputs > 1;
        json.WriteArray("feature_names", model.FeatureNames, json.WriteStringValue);
        json.WriteNumberOrNull("intercept", many ? null : model.Intercept);
        json.WriteArray(
            "coefficients", many ? null : MemoryMarshal.ToEnumerable(model.Coefficients), json.WriteNumberValue);
        json.WriteArray("classes", many ? model.ClassNames : null, json.WriteStringValue);
        json.WriteArray("class_intercepts", many ? model.ClassIntercepts.ToArray() : null, json.WriteNumberValue);
        json.WriteMatrix("class_coefficients", model.Coefficients, many ? model.Linear.Outputs : null);
        StandardErrorsWriter.Write(json, model.Fit?.Errors, model.Linear);
    }

    public static string Word<T>(T value)
        where T : struct, Enum => value.ToString().ToLowerInvariant();

    private static void WriteNotation(Utf8JsonWriter json, Notation notation)
    {
        json.WriteString("decimal", notation.DecimalComma switch { true => "comma", false => "point", null => null });
        json.WriteString("encoding", notation.Encoding);
        json.WriteArray("missing_marks", notation.MissingMarks, json.WriteStringValue);
        if (notation.PointsGroup)
        {
            json.WriteBoolean("points_group_thousands", true);
        }
    }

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
        json.WriteBoolean("across_classes", fit.Penalty?.AcrossClasses == true);
        json.WriteBoolean("standardized", fit.Standardized);
        json.WriteEndObject();
    }
}
