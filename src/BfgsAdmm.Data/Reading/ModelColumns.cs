namespace BfgsAdmm.Data;

/// <summary>The columns that a model was trained on, as its <see cref="DataSet"/> reported them.</summary>
/// <param name="Features">The number of features.</param>
/// <param name="FeatureNames">Their names, or null to match columns by position.</param>
/// <param name="LabelName">The name of the label column, if it had one.</param>
/// <param name="IndexBase">The LIBSVM index of the first feature.</param>
/// <param name="LabelPosition">How many features preceded the label column; null for all of them.</param>
internal sealed record ModelColumns(
    int Features,
    IReadOnlyList<string>? FeatureNames = null,
    string? LabelName = null,
    int IndexBase = 1,
    int? LabelPosition = null)
{
    /// <summary>The positions, from 0, of the training table's ignored and weight columns.</summary>
    public IReadOnlyList<int> LeftOut { get; init; } = [];

    /// <summary>A feature's name, or else its number as the file counts.</summary>
    public string NameOf(int feature) => FeatureNames?[feature] ?? FormattableString.Invariant($"{feature + IndexBase}");
}
