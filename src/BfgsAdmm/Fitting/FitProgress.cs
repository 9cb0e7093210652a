namespace BfgsAdmm;

/// <summary>Where a fit is after a round. It is valid only during the callback that receives it.</summary>
public readonly struct FitProgress
{
    /// <summary>The fold that is held out, from 1; or 0 for a solve on all rows.</summary>
    public int Fold { get; internal init; }

    /// <summary>The number of folds, or 0 without cross-validation.</summary>
    public int Folds { get; internal init; }

    /// <summary>The step of the path, from 1; or 0 for a solve that is no step.</summary>
    public int Step { get; internal init; }

    /// <summary>The state of the solve that is under way.</summary>
    public RoundProgress Solve { get; internal init; }
}
