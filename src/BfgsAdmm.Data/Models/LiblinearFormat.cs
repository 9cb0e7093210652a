using System.Globalization;
using System.Text;

namespace BfgsAdmm.Data.Models;

/// <summary>LIBLINEAR's model file. Its solver type only tells its predictor how to read the score.</summary>
internal static class LiblinearFormat
{
    public static string SolverType(Loss loss, bool hasOffsets) =>
        hasOffsets ? throw Lacks("offsets")
        : loss.Labels is LabelKind.Counts or LabelKind.ManyClasses ? throw Lacks($"{loss} model")
        : loss == Loss.Logistic ? "L1R_LR"
        : loss == Loss.SquaredHinge ? "L1R_L2LOSS_SVC"
        : "L2R_L2LOSS_SVR";

    /// <summary>What the format makes differ from the training file.</summary>
    public static string[] Remarks(Model model) =>
    [
        .. model.Classes is { } classes && !Keeps(classes)
            ? [$"LIBLINEAR's labels are whole numbers, so {PlainText.Quote(classes.Positive)} is 1 and "
                + $"{PlainText.Quote(classes.Negative)} is -1."]
            : Array.Empty<string>(),
        .. model.Columns.HasCategories
            ? ["LIBLINEAR knows no categories, so its input needs an index for each level, in the order of the JSON " +
                "model's feature_names."]
            : Array.Empty<string>(),
        .. model.Columns.IndexBase == 0
            ? ["LIBLINEAR counts features from 1, so its input needs every index one higher."]
            : Array.Empty<string>(),
    ];

    public static string Text(Model model)
    {
        var text =
            new StringBuilder($"solver_type {SolverType(model.Loss, model.Columns.Offsets.Count > 0)}\nnr_class 2\n");
        if (model.Loss.Labels == LabelKind.TwoClasses)
        {
            text.Append(
                model.Classes is { } classes && Keeps(classes)
                    ? $"label {classes.Positive} {classes.Negative}\n"
                    : "label 1 -1\n");
        }

        text.Append(CultureInfo.InvariantCulture,
            $"nr_feature {model.Coefficients.Length}\nbias {(model.Intercept == 0 ? -1 : 1)}\nw\n");
        foreach (double weight in model.Intercept == 0
            ? model.Coefficients.Span
            : [.. model.Coefficients.Span, model.Intercept])
        {
            text.Append(CultureInfo.InvariantCulture, $"{weight:R}\n");
        }

        return text.ToString();
    }

    private static BadInputException Lacks(string what) =>
        new($"LIBLINEAR's format has no {what}; write the JSON one.");

    private static bool Keeps(ClassLabels classes) => IsInteger(classes.Positive) && IsInteger(classes.Negative);

    private static bool IsInteger(string label) =>
        int.TryParse(label, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out _);
}
