using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Output;

/// <summary>Every coefficient with its standard error, p-value and interval, for a person.</summary>
internal static class ErrorsTable
{
    public static string Describe(StandardErrors errors) =>
        (errors.Kind == StandardErrorKind.Robust ? "robust" : "model-based")
        + (errors.Dispersion is double dispersion ? $", with dispersion {dispersion:g6}" : "");

    public static void Print(StandardErrors errors, Model model)
    {
        (int features, int count) = (model.Linear.Features, model.Coefficients.Length);
        string[]? names = model.FeatureNames is null ? null : PlainText.ShortenApart(model.FeatureNames);
        Console.WriteLine();
        Console.WriteLine($"{"coefficient",14} {"standard error",14} {"p-value",9} {"95% from",12} {"to",12}");
        foreach (int at in Enumerable.Range(count, errors.Values.Length - count).Concat(Enumerable.Range(0, count)))
        {
            (int output, double value, string name) = at >= count
                ? (at - count, model.Linear.Intercepts.Span[at - count], "intercept")
                : (at / features, model.Coefficients.Span[at],
                    names?[at % features] ?? $"feature {model.Columns.NameOf(at % features)}");
            Console.WriteLine(
                $"{value,14:g6} {errors.Values.Span[at],14:g4} {errors.PValues.Span[at],9:g2} "
                + $"{errors.Lower.Span[at],12:g4} {errors.Upper.Span[at],12:g4}  {name}"
                + (model.Linear.Outputs > 1 ? $" for {PlainText.Quote(model.ClassNames![output])}" : ""));
        }
    }
}
