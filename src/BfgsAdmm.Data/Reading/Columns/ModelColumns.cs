using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data;

/// <summary>A column that adds to each row's score, by its name if it had one and its position from 0.</summary>
internal sealed record OffsetColumn(ColumnRole Role, string? Name, int Position)
{
    public string Description => Name is null ? $"column {Position + 1}" : $"column {PlainText.Quote(Name)}";

    public string Need => $"the model needs each row's {Role.Noun}, which the fit took from {Description}";
}

/// <summary>The columns that a model was trained on, as its <see cref="DataSet"/> reported them.</summary>
/// <param name="Features">The number of features.</param>
/// <param name="FeatureNames">Their names, if they have any.</param>
/// <param name="LabelName">The name of the label column, if it had one.</param>
/// <param name="IndexBase">The LIBSVM index of the first feature.</param>
/// <param name="LabelPosition">How many input columns preceded the label column; null for all of them.</param>
internal sealed record ModelColumns(
    int Features,
    IReadOnlyList<string>? FeatureNames = null,
    string? LabelName = null,
    int IndexBase = 1,
    int? LabelPosition = null)
{
    /// <summary>The positions, from 0, of the training table's columns that were ignored or had a role.</summary>
    public IReadOnlyList<int> LeftOut { get; init; } = [];

    /// <summary>The columns that the features come from; null where each is a plain number, as in format 1.</summary>
    public IReadOnlyList<InputColumn>? Inputs { get; init; }

    /// <summary>What the fit did about gaps, and so what prediction does unless told otherwise.</summary>
    public MissingValues Missing { get; init; }

    public IReadOnlyList<OffsetColumn> Offsets { get; init; } = [];

    public Notation Notation { get; init; } = new();

    /// <summary>Whether each spelling of the label is a class of its own.</summary>
    public bool HasExactLabels { get; init; }

    public int InputCount => Inputs?.Count ?? Features;

    /// <summary>Null to match columns by position.</summary>
    public IReadOnlyList<string>? InputNames =>
        Inputs is null ? FeatureNames
        : Inputs.Any(input => input.Name is null) ? null
        : [.. Inputs.Select(input => input.Name!)];

    public bool HasCategories => Inputs?.Any(input => input.Kind == ColumnKind.Category) ?? false;

    /// <summary>For each feature, the input column that it comes from.</summary>
    public int[] InputOfFeatures() => Inputs is null
        ? [.. Enumerable.Range(0, Features)]
        : [.. Inputs.SelectMany((input, place) => Enumerable.Repeat(place, input.Features))];

    /// <summary>A feature's name, or else its number as the file counts.</summary>
    public string NameOf(int feature) =>
        FeatureNames?[feature] ?? FormattableString.Invariant($"{feature + IndexBase}");
}
