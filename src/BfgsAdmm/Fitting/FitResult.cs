using BfgsAdmm.Fitting;

namespace BfgsAdmm;

/// <summary>The model that a <see cref="Fitter"/> kept, and the path that it was chosen from.</summary>
public sealed class FitResult
{
    internal FitResult(Fitter fitter, Solver solver, Problem problem, SolveResult solution)
    {
        (Solution, Status, Agents) = (solution, solution.Status, solver.Setup.Network.Total);
        Penalty = (problem.Regularizer ?? new Penalty()) as Penalty;
        (Loss, Meaning) = (problem.Loss, solver.Setup.Objective.Labels is { } labels ? LabelMeaning.Of(labels) : null);
        (Standardized, HasOffsets) = (problem.Standardizes, problem.Shards.Any(rows => !rows.Offsets.IsEmpty));
        Measure = fitter.Measure;
        StandardErrors =
            fitter.StandardErrors is null ? null : new ErrorEstimate(fitter, problem, solver.Setup, this).Find();
    }

    /// <summary>Converged only if every solve did: one that stopped short may have hidden a better l1.</summary>
    public SolveStatus Status { get; internal init; }

    /// <summary>The solve on all rows that gave the model.</summary>
    public SolveResult Solution { get; }

    /// <summary>The steps from the largest l1 down, as far as they were solved; empty without a path.</summary>
    public IReadOnlyList<PathStep> Path { get; internal init; } = [];

    /// <summary>The step of <see cref="Solution"/>; null without a path.</summary>
    public PathStep? Chosen { get; internal init; }

    /// <summary>Null unless <see cref="Fitter.StandardErrors"/> asked for them.</summary>
    public StandardErrors? StandardErrors { get; }

    /// <summary>
    /// With <see cref="Fitter.PredictsOutOfFold"/>: for each of this process's rows, what <see cref="Predict"/> gives
    /// at the chosen step of the fit that held it out. A row of weight 0 has NaN. Empty if the folds were cancelled.
    /// </summary>
    public ReadOnlyMemory<double> OutOfFold { get; internal set; }

    /// <summary>Beside those, the number of each row's fold.</summary>
    internal int?[] RowFolds { get; set; } = [];

    internal HeldOutMeasure Measure { get; }

    internal int Agents { get; }

    /// <summary>The number of folds, or 0.</summary>
    internal int Folds { get; init; }

    /// <summary>That of the solution; null for a regulariser of the user's own.</summary>
    internal Penalty? Penalty { get; }

    internal bool Standardized { get; }

    /// <summary>Null for losses of the user's own.</summary>
    internal Loss? Loss { get; }

    internal LabelMeaning? Meaning { get; }

    private bool HasOffsets { get; }

    /// <summary>
    /// For each row, the probability of the positive class (logistic), the mean eᶻ (a log link), the probability
    /// of each class in turn (multinomial), or else the linear score. The rows' labels are not used.
    /// </summary>
    public double[] Predict(Rows rows)
    {
        LinearModel model = ModelFor(rows);
        return model.Expectations(model.Scores(rows));
    }

    /// <summary>Compares the model's predictions with the labels of some rows of this process.</summary>
    public Metrics Evaluate(Rows rows)
    {
        LinearModel model = ModelFor(rows);
        return new MetricSums(model, Meaning!).Add(rows, model.Scores(rows)).ToMetrics();
    }

    internal static void RequireOffsets(bool fitHasOffsets, Rows rows)
    {
        ArgumentNullException.ThrowIfNull(rows);
        if (fitHasOffsets && rows.Offsets.IsEmpty && rows.Count > 0)
        {
            throw new BadInputException("The model is fitted with offsets, so the rows to score need theirs.");
        }
    }

    private LinearModel ModelFor(Rows rows)
    {
        RequireOffsets(HasOffsets, rows);
        return LinearModel.Of(
            Loss ?? throw new InvalidOperationException("Losses of your own have no rows to score."), Solution);
    }
}
