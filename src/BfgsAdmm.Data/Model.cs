using BfgsAdmm.Data.Models;

namespace BfgsAdmm.Data;

/// <summary>A fitted linear model, with what is needed to apply it to another file.</summary>
public sealed class Model
{
    internal Model(Loss loss, ReadOnlyMemory<double> coefficients, double intercept, ClassLabels? classes, ModelColumns columns) =>
        (Loss, Coefficients, Intercept, Classes, Columns) = (loss, coefficients, intercept, classes, columns);

    /// <summary>The loss that it was fitted with.</summary>
    public Loss Loss { get; }

    /// <summary>One for each feature, in the file's own units.</summary>
    public ReadOnlyMemory<double> Coefficients { get; }

    /// <summary>The intercept, or 0 if none was fitted.</summary>
    public double Intercept { get; }

    /// <summary>The two labels, or null for regression.</summary>
    public ClassLabels? Classes { get; }

    /// <summary>One name for each feature, or null if the training file had none.</summary>
    public IReadOnlyList<string>? FeatureNames => Columns.FeatureNames;

    internal ModelColumns Columns { get; }

    /// <summary>How the fit went: written to the file for the record, and not read back.</summary>
    internal FitRecord? Fit { get; init; }

    /// <summary>The model that a solve on a data set found.</summary>
    /// <param name="data">The training data, for its names.</param>
    /// <param name="loss">The loss of the solve.</param>
    /// <param name="result">Its result.</param>
    /// <param name="classes">For classification, the labels that the rows were coded by; by default those found in the data.</param>
    public static Model From(DataSet data, Loss loss, SolveResult result, ClassLabels? classes = null)
    {
        ArgumentNullException.ThrowIfNull(data);
        ArgumentNullException.ThrowIfNull(loss);
        ArgumentNullException.ThrowIfNull(result);
        return result.Coefficients.Length == data.Features
            ? new Model(
                loss,
                result.Coefficients,
                result.Intercept,
                loss.Labels == LabelKind.TwoClasses ? classes ?? ClassLabels.Find(data) : null,
                data.Layout)
            { Fit = new FitRecord(result, null, Standardized: false) }
            : throw new BadInputException($"{data.Name} has {data.Features} features, but the result has {result.Coefficients.Length} coefficients.");
    }

    /// <summary>Reads a model's JSON file.</summary>
    /// <exception cref="BadInputException">The file cannot be read, is no model, or is of a later version.</exception>
    public static Model Load(string path) => ModelReader.Read(path);

    /// <summary>Writes versioned JSON, atomically.</summary>
    public void Save(string path) => AtomicFile.Write(path, stream => ModelWriter.Write(this, stream));

    /// <summary>Writes the format that <c>liblinear-predict</c> reads, atomically.</summary>
    /// <exception cref="BadInputException">It is a Poisson model, which that format cannot express.</exception>
    public void SaveLiblinear(string path) => AtomicFile.WriteText(path, LiblinearFormat.Text(this));

    /// <summary>Reads a file with its features laid out as this model's: matched by name where both have names, and zero where absent.</summary>
    /// <remarks>Every row is kept. Unseen levels and gaps are reported in <see cref="DataSet.Notes"/>.</remarks>
    public DataSet Read(string path, ReadOptions? options = null) => DataFile.Read(path, (options ?? new ReadOptions()) with { Model = Columns });

    /// <summary>For each row, the probability of the positive class (logistic), the expected count (Poisson), or else the linear score.</summary>
    public double[] Predict(Rows rows) => Array.ConvertAll(Scores(rows), Expectation);

    /// <summary>
    /// The same for each row that <see cref="Read"/> returned; NaN for one whose gaps were not filled.
    /// </summary>
    public double[] Predict(DataSet data)
    {
        ArgumentNullException.ThrowIfNull(data);
        if (Columns.HasCategories && data.Format == DataFormat.Table
            && !(data.FeatureNames ?? []).SequenceEqual(FeatureNames ?? []))
        {
            throw new BadInputException($"{data.Name} does not have the model's levels. Read it with Model.Read.");
        }

        double[] predictions = Predict(data.ToUnlabelledRows());
        foreach (int row in data.IncompleteRows)
        {
            predictions[row] = double.NaN;
        }

        return predictions;
    }

    internal double Expectation(double score) => Loss == Loss.Logistic ? 1 / (1 + Math.Exp(-score)) : Loss == Loss.Poisson ? Math.Exp(score) : score;

    /// <summary>aᵀx + b for each row. A classifier picks the positive class where it is above 0.</summary>
    internal double[] Scores(Rows rows)
    {
        ArgumentNullException.ThrowIfNull(rows);
        if (rows.Features != Coefficients.Length)
        {
            throw new BadInputException($"The model has {Coefficients.Length} features, but the rows have {rows.Features}.");
        }

        double[] scores = new double[rows.Count];
        rows.ForEachEntry((row, column, at) => scores[row] += rows.Values.Span[at] * Coefficients.Span[column]);
        return Array.ConvertAll(scores, score => score + Intercept);
    }
}

internal sealed record FitRecord(SolveResult Result, Penalty? Penalty, bool Standardized);
