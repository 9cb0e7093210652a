using System.Text.Json;
using BfgsAdmm.Data.Reading;
using BfgsAdmm.Fitting;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Data.Models;

/// <summary>Reads what <see cref="ModelWriter"/> wrote. Keys that it does not know are passed over.</summary>
internal sealed class ModelReader(Source source, JsonElement root)
{
    public static Model Read(string path)
    {
        var source = new Source(InputFile.NameOf(path));
        try
        {
            // An editor or a shell may have changed the encoding, and people compress large models.
            using Stream file = InputFile.Open(path), text = TextStream.Open(file, source, null, out _);
            using var document = JsonDocument.Parse(text, new JsonDocumentOptions { AllowDuplicateProperties = false });
            return new ModelReader(source, document.RootElement).ToModel();
        }
        catch (JsonException exception)
        {
            throw source.Error((exception.LineNumber ?? 0) + 1,
                "this is not valid JSON, so it is no model written by fit --out, or it is damaged.");
        }
        catch (InvalidOperationException exception)
        {
            throw source.Error("a name or label in the model is not valid UTF-8. Save the file as UTF-8.", exception);
        }
        catch (IOException exception)
        {
            throw source.Error($"cannot be read: {PlainText.Clean(exception.Message)}", exception);
        }
    }

    private Model ToModel()
    {
        if (root.ValueKind != JsonValueKind.Object || Text("format") != ModelWriter.Format)
        {
            throw source.Error(
                $"this is no model written by fit --out: it lacks \"format\": \"{ModelWriter.Format}\".");
        }

        if (Number("version") is var version && version is not (1 or 2 or 3 or ModelWriter.LatestVersion))
        {
            throw source.Error(
                $"the model has format version {(object?)version ?? "none"}, and this release reads versions 1 to " +
                $"{ModelWriter.LatestVersion}.");
        }

        Loss loss = ReadLoss();
        LabelCoding labels = ReadLabels(loss);
        LinearModel linear = loss.Labels == LabelKind.ManyClasses
            ? ReadClassCoefficients(loss, labels.Classes!.Count)
            : new(loss, Numbers("coefficients"), new[] { Number("intercept") ?? throw Fault("intercept", "a number") });
        return new Model(
            linear, labels, ReadColumns(linear.Features, version == 1 ? null : Items("columns", ReadInput)));
    }

    private Loss ReadLoss()
    {
        LossFamily family = LossFamily.Named(Text("loss") ?? "") ?? throw Fault("loss", "a known loss");
        try
        {
            return family.With(family.Parameter is null ? null : Number(family.Parameter.Key));
        }
        catch (BadInputException)
        {
            throw Fault(family.Parameter!.Key, "a positive number that the loss takes");
        }
    }

    private LabelCoding ReadLabels(Loss loss)
    {
        if (loss.Labels == LabelKind.ManyClasses)
        {
            return Items("classes", item => AsText("classes", item)) is [_, _, ..] classes
                && Label.AllDiffer(classes, exactly: IsTrue("exact_labels"))
                ? new(loss, classes)
                : throw Fault("classes", "two or more different texts");
        }

        string Class(string key) => Text(key) ?? throw Fault(key, "text");
        bool areShares = loss == Loss.Logistic && IsTrue("shares");
        return new(
            loss,
            loss.Labels == LabelKind.TwoClasses && !areShares
                ? [Class("negative_label"), Class("positive_label")]
                : null);
    }

    private LinearModel ReadClassCoefficients(Loss loss, int classes)
    {
        const string Key = "class_coefficients";
        (double[][]? rows, double[] intercepts) = (Items(Key, row => AsNumbers(Key, row)), Numbers("class_intercepts"));
        return intercepts.Length != classes
            ? throw Fault("class_intercepts", $"a number for each of the {classes} classes")
            : rows?.Length != classes || Array.Exists(rows, row => row.Length != rows[0].Length)
                ? throw Fault(Key, $"an equally long list for each of the {classes} classes")
            : new LinearModel(loss, rows.SelectMany(row => row).ToArray(), intercepts);
    }

    private ModelColumns ReadColumns(int features, InputColumn[]? inputs)
    {
        string[]? names = Items("feature_names", item => AsText("feature_names", item));
        if (names is not null && names.Length != features)
        {
            throw source.Error($"the model has {features} coefficients but {names.Length} feature names.");
        }

        if (inputs is not null && inputs.Sum(input => (long)input.Features) != features)
        {
            throw Fault("columns", $"a number or level for each of the {features} coefficients");
        }

        return new ModelColumns(
            features, names, Text("label_name"), Integer("index_base", 1) ?? 1, Integer("label_position", features))
        {
            LeftOut = Items(
                "left_out_columns",
                item => AsInteger("left_out_columns", AsNumber("left_out_columns", item), int.MaxValue) - 1)
                ?? [],
            Inputs = inputs,
            Missing = Choice<MissingValues>("missing") ?? MissingValues.Error,
            Offsets = [.. ColumnRole.Offsets.Select(ReadOffset).OfType<OffsetColumn>()],
            Notation = ReadNotation(),
            HasExactLabels = IsTrue("exact_labels"),
        };
    }

    private Notation ReadNotation() => new(
        Text("decimal") switch
        {
            null => null,
            "point" => false,
            "comma" => true,
            _ => throw Fault("decimal", "point or comma"),
        },
        IsTrue("points_group_thousands"),
        ReadEncoding(),
        Items("missing_marks", item => AsText("missing_marks", item)));

    private string? ReadEncoding()
    {
        try
        {
            return Text("encoding") is string name ? TextEncodings.Find(name).WebName : null;
        }
        catch (BadInputException)
        {
            throw Fault("encoding", "the name of a known encoding");
        }
    }

    private OffsetColumn? ReadOffset(ColumnRole role) =>
        Find(role.Noun) is not JsonElement item ? null
        : item.ValueKind == JsonValueKind.Object && new ModelReader(source, item) is var column
            && column.Integer("position", int.MaxValue) is int position and > 0
            ? new OffsetColumn(role, column.Text("name"), position - 1)
        : throw Fault(role.Noun, "a column's name and position");

    private InputColumn ReadInput(JsonElement item) =>
        item.ValueKind == JsonValueKind.Object
            ? new ModelReader(source, item).ToInput()
            : throw Fault("columns", "objects");

    private InputColumn ToInput()
    {
        var input = new InputColumn(
            Text("name"),
            Choice<ColumnKind>("kind") is ColumnKind kind and not ColumnKind.Open
                ? kind
                : throw Fault("kind", "a known word"));
        if (input.Kind != ColumnKind.Category)
        {
            return input with { Mean = Number("mean") ?? throw Fault("mean", "a number") };
        }

        return Items("levels", item => Accents.Compose(AsText("levels", item))) is string[] levels
            && levels.Distinct().Count() == levels.Length
            ? input with { Levels = levels, Reference = Text("reference") }
            : throw Fault("levels", "a list of different texts");
    }

    private T? Choice<T>(string key)
        where T : struct, Enum => Text(key) is not string word ? null
        : Enum.TryParse(word, ignoreCase: true, out T value) && ModelWriter.Word(value) == word && Enum.IsDefined(value)
            ? value
        : throw Fault(key, "a known word");

    private JsonElement? Find(string key) =>
        root.TryGetProperty(key, out JsonElement value) && value.ValueKind != JsonValueKind.Null ? value : null;

    private bool IsTrue(string key) => Find(key)?.ValueKind == JsonValueKind.True;

    private string? Text(string key) => Find(key) is JsonElement value ? AsText(key, value) : null;

    private double? Number(string key) => Find(key) is JsonElement value ? AsNumber(key, value) : null;

    private int? Integer(string key, int most) => Number(key) is double value ? AsInteger(key, value, most) : null;

    private int AsInteger(string key, double value, int most) =>
        double.IsInteger(value) && value >= 0 && value <= most
            ? (int)value
            : throw Fault(key, $"a whole number from 0 to {most}");

    private T[]? Items<T>(string key, Func<JsonElement, T> convert) =>
        Find(key) is not JsonElement list ? null
        : list.ValueKind == JsonValueKind.Array ? [.. list.EnumerateArray().Select(convert)]
        : throw Fault(key, "a list");

    private double[] Numbers(string key) => AsNumbers(key, Find(key) ?? throw Fault(key, "a list of numbers"));

    private double[] AsNumbers(string key, JsonElement list) => list.ValueKind == JsonValueKind.Array
        ? [.. list.EnumerateArray().Select(item => AsNumber(key, item))]
        : throw Fault(key, "a list of numbers");

    private string AsText(string key, JsonElement value) =>
        value.ValueKind == JsonValueKind.String ? value.GetString()! : throw Fault(key, "text");

    private double AsNumber(string key, JsonElement value) =>
        value.ValueKind == JsonValueKind.Number && value.TryGetDouble(out double number) && double.IsFinite(number)
            ? number
            : throw Fault(key, "finite numbers");

    private BadInputException Fault(string key, string expected) =>
        source.Error($"the model is damaged: \"{key}\" must hold {expected}.");
}
