using BfgsAdmm.Fitting;

namespace BfgsAdmm;

/// <summary>The fit to all rows at one l1 of a path, and how well that l1 does on rows that were held out.</summary>
public sealed class PathStep
{
    internal PathStep(PathPoint point, SparseModel model, SolveResult result, StepScore score)
    {
        (Point, Model, Objective, Rounds) = (point, model, result.Objective, result.Rounds);
        (ValidationLoss, Measure, StandardError) = (score.Loss, score.Measure, score.StandardError);
        Status = result.Status == SolveStatus.Converged ? score.Status : result.Status;
    }

    /// <summary>The weight of the lasso term.</summary>
    public double L1 => Point.L1;

    /// <summary>The weight of the ridge term.</summary>
    public double L2 => Point.L2;

    /// <summary>The step's among <see cref="L1Grid.L1Ratios"/>, or null if there are none.</summary>
    public double? L1Ratio => Point.Ratio;

    /// <summary>Converged only if every solve at this l1 did, in the folds too.</summary>
    public SolveStatus Status { get; }

    /// <summary>The objective on all rows.</summary>
    public double Objective { get; }

    /// <summary>The rounds of the solve on all rows.</summary>
    public int Rounds { get; }

    /// <summary>The mean loss on the held-out rows, without the penalty; null if there are none.</summary>
    public double? ValidationLoss { get; }

    /// <summary>The held-out <see cref="Fitter.Measure"/>; null if no rows are held out.</summary>
    public double? Measure { get; }

    /// <summary>
    /// The standard error of that over the folds, or for the loss of half the deviance; null without cross-validation.
    /// </summary>
    public double? StandardError { get; }

    /// <summary>Where <see cref="SolveResult.Coefficients"/> is not zero, in increasing order.</summary>
    public ReadOnlyMemory<int> Positions => Model.Positions;

    /// <summary>The coefficients at <see cref="Positions"/>.</summary>
    public ReadOnlyMemory<double> Values => Model.Values;

    /// <summary>The intercept, or one for each class of the multinomial loss.</summary>
    public ReadOnlyMemory<double> Intercepts => Model.Intercepts;

    internal SparseModel Model { get; }

    internal PathPoint Point { get; }
}
