namespace BfgsAdmm;

/// <summary>
/// How well a model fits labelled rows, with the rows' weights. A figure that does not apply is null, and one that is
/// not defined, like the AUC of one class, is NaN.
/// </summary>
public sealed class Metrics
{
    internal Metrics()
    {
    }

    /// <summary>The mean of the model's own loss.</summary>
    public double MeanLoss { get; internal init; }

    /// <summary>For classes: the share of rows that get their own.</summary>
    public double? Accuracy { get; internal init; }

    /// <summary>For two classes: the chance that a positive row scores above a negative one. Ties count half.</summary>
    public double? Auc { get; internal init; }

    /// <summary>
    /// For K classes: the weight of the rows of class i that get class j, at i·K + j. Of two, the negative is first.
    /// </summary>
    public ReadOnlyMemory<double> Confusion { get; internal init; }

    /// <summary>For other labels: the root mean squared error of the predictions.</summary>
    public double? Rmse { get; internal init; }

    /// <summary>For other labels: the mean absolute error.</summary>
    public double? Mae { get; internal init; }

    /// <summary>For other labels: the share of their variance that is explained.</summary>
    public double? R2 { get; internal init; }
}
