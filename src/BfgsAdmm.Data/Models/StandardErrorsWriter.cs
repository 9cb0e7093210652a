using System.Text.Json;
using BfgsAdmm.Fitting;

namespace BfgsAdmm.Data.Models;

/// <summary>Writes each figure under the same keys as the coefficients: a list, the intercept's, or by class.</summary>
internal static class StandardErrorsWriter
{
    public static void Write(Utf8JsonWriter json, StandardErrors? errors, LinearModel model)
    {
        json.WriteString("standard_errors_kind", errors is null ? null : ModelWriter.Word(errors.Kind));
        json.WriteString("standard_errors_reason", errors?.Reason);
        json.WriteNumberOrNull("dispersion", errors?.Dispersion);
        Write(json, "standard_error", errors?.Values ?? default, model);
        Write(json, "p_value", errors?.PValues ?? default, model);
        Write(json, "lower_limit", errors?.Lower ?? default, model);
        Write(json, "upper_limit", errors?.Upper ?? default, model);
    }

    private static void Write(Utf8JsonWriter json, string name, ReadOnlyMemory<double> all, LinearModel model)
    {
        (bool many, int count) = (model.Outputs > 1, all.IsEmpty ? 0 : model.Coefficients.Length);
        double[]? intercepts = all.Length > count ? all[count..].ToArray() : null;
        json.WriteArray($"{name}s", many || all.IsEmpty ? null : all[..count].ToArray(), json.WriteNumberOrNullValue);
        json.WriteNumberOrNull($"intercept_{name}", many ? null : intercepts?[0]);
        if (many && !all.IsEmpty)
        {
            json.WriteMatrix($"class_{name}s", all[..count], model.Outputs);
            json.WriteArray($"class_intercept_{name}s", intercepts, json.WriteNumberOrNullValue);
        }
    }
}
