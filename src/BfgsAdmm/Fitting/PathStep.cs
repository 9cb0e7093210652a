using BfgsAdmm.Fitting;

namespace BfgsAdmm;

/// <summary>The fit to all rows at one l1 of a path, and how well that l1 does on rows that were held out.</summary>
public sealed class PathStep
{
    internal PathStep(double l1, SparseModel model, SolveResult result, StepScore score)
    {
        (L1, Model, Objective, Rounds) = (l1, model, result.Objective, result.Rounds);
        (ValidationLoss, StandardError) = (score.Mean, score.StandardError);
        Status = result.Status == SolveStatus.Converged ? score.Status : result.Status;
    }

    /// <summary>The weight of the lasso term.</summary>
    public double L1 { get; }

    /// <summary>Converged only if every solve at this l1 did, in the folds too.</summary>
    public SolveStatus Status { get; }

    /// <summary>The objective on all rows.</summary>
    public double Objective { get; }

    /// <summary>The rounds of the solve on all rows.</summary>
    public int Rounds { get; }

    /// <summary>The mean loss on the held-out rows, without the penalty; null if there are none.</summary>
    public double? ValidationLoss { get; }

    /// <summary>
    /// The standard error over the folds of that mean beyond the loss of a perfect prediction, which is half the
    /// deviance; null without cross-validation.
    /// </summary>
    public double? StandardError { get; }

    /// <summary>Where <see cref="SolveResult.Coefficients"/> is not zero, in increasing order.</summary>
    public ReadOnlyMemory<int> Positions => Model.Positions;

    /// <summary>The coefficients at <see cref="Positions"/>.</summary>
    public ReadOnlyMemory<double> Values => Model.Values;

    /// <summary>The intercept, or one for each class of the multinomial loss.</summary>
    public ReadOnlyMemory<double> Intercepts => Model.Intercepts;

    internal SparseModel Model { get; }
}
