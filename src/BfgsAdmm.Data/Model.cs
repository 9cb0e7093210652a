using BfgsAdmm.Data.Models;
using BfgsAdmm.Fitting;

namespace BfgsAdmm.Data;

/// <summary>A fitted linear model, with what is needed to apply it to another file.</summary>
public sealed class Model
{
    internal Model(LinearModel linear, LabelCoding labels, ModelColumns columns) =>
        (Linear, Labels, Columns) = (linear, labels, columns);

    /// <summary>The loss that it was fitted with.</summary>
    public Loss Loss => Linear.Loss;

    /// <summary>One for each feature, in the file's own units; with the multinomial loss, class after class.</summary>
    public ReadOnlyMemory<double> Coefficients => Linear.Coefficients;

    /// <summary>The intercept; 0 if none was fitted, or if each class has its own.</summary>
    public double Intercept => Linear.Outputs == 1 ? Linear.Intercepts.Span[0] : 0;

    /// <summary>With the multinomial loss, the intercept of each class; otherwise empty.</summary>
    public ReadOnlyMemory<double> ClassIntercepts => Linear.Outputs == 1 ? default : Linear.Intercepts;

    /// <summary>The two labels, or null unless the loss is one of two classes.</summary>
    public ClassLabels? Classes => Labels.TwoClasses;

    /// <summary>
    /// The label of each class in order, of two the negative first; null if the labels are no classes.
    /// </summary>
    public IReadOnlyList<string>? ClassNames => Labels.Classes;

    /// <summary>One name for each feature, or null if the training file had none.</summary>
    public IReadOnlyList<string>? FeatureNames => Columns.FeatureNames;

    internal LinearModel Linear { get; }

    internal LabelCoding Labels { get; }

    internal ModelColumns Columns { get; }

    /// <summary>How the fit went: written to the file for the record, and not read back.</summary>
    internal FitRecord? Fit { get; init; }

    /// <summary>The model that a solve on a data set found.</summary>
    /// <param name="data">The training data, for its names.</param>
    /// <param name="loss">The loss of the solve.</param>
    /// <param name="result">Its result.</param>
    /// <param name="classes">
    /// For classification, the labels that the rows were coded by; by default those found in the data.
    /// </param>
    public static Model From(DataSet data, Loss loss, SolveResult result, ClassLabels? classes = null)
    {
        ArgumentNullException.ThrowIfNull(data);
        ArgumentNullException.ThrowIfNull(loss);
        ArgumentNullException.ThrowIfNull(result);
        LabelCoding labels = classes is not null && loss.Labels == LabelKind.TwoClasses
            ? LabelCoding.Of(loss, classes)
            : LabelCoding.Find(loss, data.Census);
        return From(data, labels, new FitRecord(result, null, Standardized: false));
    }

    /// <summary>The model that a fit to <see cref="DataSet.ToRows(BfgsAdmm.Loss)"/> kept.</summary>
    public static Model From(DataSet data, FitResult fit)
    {
        ArgumentNullException.ThrowIfNull(data);
        ArgumentNullException.ThrowIfNull(fit);
        Loss loss = fit.Loss ?? throw new BadInputException("A model needs a built-in loss.");
        return From(data, LabelCoding.Find(loss, data.Census, shares: fit.Meaning!.AreShares), FitRecord.Of(fit));
    }

    /// <summary>Reads a model's JSON file.</summary>
    /// <exception cref="BadInputException">The file cannot be read, is no model, or is of a later version.</exception>
    public static Model Load(string path) => ModelReader.Read(path);

    /// <summary>Writes versioned JSON, atomically.</summary>
    public void Save(string path) => AtomicFile.Write(path, stream => ModelWriter.Write(this, stream));

    /// <summary>Writes the format that <c>liblinear-predict</c> reads, atomically.</summary>
    /// <exception cref="BadInputException">It has a log link, many classes, or offsets.</exception>
    public void SaveLiblinear(string path) => AtomicFile.WriteText(path, LiblinearFormat.Text(this));

    /// <summary>
    /// Reads a file with its features laid out as this model's: matched by name where both have names, and zero where
    /// absent.
    /// </summary>
    /// <remarks>Every row is kept. Unseen levels and gaps are reported in <see cref="DataSet.Notes"/>.</remarks>
    public DataSet Read(string path, ReadOptions? options = null) =>
        DataFile.Read(path, (options ?? new ReadOptions()) with { Model = Columns });

    /// <inheritdoc cref="FitResult.Predict"/>
    public double[] Predict(Rows rows) => Linear.Expectations(Scores(rows));

    /// <summary>
    /// The same for each row that <see cref="Read"/> returned; NaN for one whose gaps were not filled.
    /// </summary>
    public double[] Predict(DataSet data)
    {
        RequireLayout(data);
        double[] predictions = Predict(data.ToUnlabelledRows());
        foreach (int row in data.IncompleteRows)
        {
            predictions.AsSpan(row * Linear.Outputs, Linear.Outputs).Fill(double.NaN);
        }

        return predictions;
    }

    /// <summary>Compares the predictions with the labels of a file that <see cref="Read"/> returned.</summary>
    /// <exception cref="BadInputException">It has no labels, or one that the model could not have had.</exception>
    public Metrics Evaluate(DataSet data)
    {
        RequireLayout(data);
        return Evaluate(data.HasLabels ? Labels.Apply(data) : throw data.Source.Error("there are no labels."));
    }

    /// <summary>For rows whose labels are coded as in the fit.</summary>
    internal Metrics Evaluate(Rows rows) => new MetricSums(Linear, Labels.Meaning).Add(rows, Scores(rows)).ToMetrics();

    /// <inheritdoc cref="LinearModel.Scores"/>
    internal double[] Scores(Rows rows)
    {
        FitResult.RequireOffsets(Columns.Offsets.Count > 0, rows);
        return Linear.Scores(rows);
    }

    private static Model From(DataSet data, LabelCoding labels, FitRecord fit)
    {
        (var linear, int outputs) = (LinearModel.Of(labels.Loss, fit.Result), labels.Meaning.Outputs);
        return linear.Features == data.Features && linear.Outputs == outputs
            ? new Model(linear, labels, data.Layout) { Fit = fit }
            : throw new BadInputException(
                $"{data.Name} has {data.Features} features{(outputs > 1 ? $" and {outputs} classes" : "")}, " +
                $"but the result has {linear.Coefficients.Length} coefficients.");
    }

    private void RequireLayout(DataSet data)
    {
        ArgumentNullException.ThrowIfNull(data);
        if (Columns.HasCategories && data.Format == DataFormat.Table
            && !(data.FeatureNames ?? []).SequenceEqual(FeatureNames ?? []))
        {
            throw new BadInputException($"{data.Name} does not have the model's levels. Read it with Model.Read.");
        }
    }
}

internal sealed record FitRecord(SolveResult Result, Penalty? Penalty, bool Standardized)
{
    public StandardErrors? Errors { get; private init; }

    public static FitRecord Of(FitResult fit) =>
        new(fit.Solution, fit.Penalty, fit.Standardized) { Errors = fit.StandardErrors };
}
