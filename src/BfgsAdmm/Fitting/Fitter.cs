using BfgsAdmm.Fitting;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Solving;
using static System.FormattableString;

namespace BfgsAdmm;

/// <summary>
/// Goes from a problem to a model: by one solve, or by the best step of a path. With several processes, each passes
/// its own rows and all get the same result.
/// </summary>
public sealed record Fitter
{
    /// <summary>How to solve. Its seed also deals the folds.</summary>
    public SolverSettings Settings { get; init; } = new();

    /// <summary>
    /// Whether to penalise each feature as if it had variance 1, in each fold by its training rows alone. Coefficients
    /// and bounds stay in the rows' units.
    /// </summary>
    public bool Standardize { get; init; }

    /// <summary>
    /// Whether to scale the weights so that all classes weigh the same. Held-out rows are scaled too.
    /// </summary>
    public bool BalanceClasses { get; init; }

    /// <summary>Whether logistic labels are shares even if they have only one or two different values.</summary>
    public bool Shares { get; init; }

    /// <summary>The values that replace the problem's <see cref="Penalty.L1"/> in turn; null for one solve.</summary>
    public L1Grid? Path { get; init; }

    /// <summary>
    /// Rows to choose a step on. Any of the processes may have some. With no way to choose, the last is kept.
    /// </summary>
    public Rows? Validation { get; init; }

    /// <summary>Chooses a step by cross-validation on so many random folds, which are stratified for classes.</summary>
    public int? Folds { get; init; }

    /// <summary>
    /// Or on folds of your own: any number from 0 for each of this process's rows, shard after shard.
    /// </summary>
    public IReadOnlyList<int>? RowFolds { get; init; }

    /// <summary>Whether cross-validation keeps the largest l1 within one standard error of the least loss.</summary>
    public bool OneStandardError { get; init; }

    /// <summary>What chooses the step, on the folds or the validation rows.</summary>
    public HeldOutMeasure Measure { get; init; }

    /// <summary>Whether cross-validation also gives <see cref="FitResult.OutOfFold"/>.</summary>
    public bool PredictsOutOfFold { get; init; }

    /// <summary>The kind of <see cref="FitResult.StandardErrors"/> to give, if any.</summary>
    public StandardErrorKind? StandardErrors { get; init; }

    /// <summary>What messages call a feature, given its number from 0.</summary>
    internal Func<int, string>? FeatureName { get; init; }

    /// <summary>Where processes share one file, the place in it of each of this one's rows.</summary>
    internal long[]? RowOrdinals { get; init; }

    /// <summary>What messages call the classes.</summary>
    internal IReadOnlyList<string>? ClassNames { get; init; }

    /// <summary>What messages call the numbers in <see cref="RowFolds"/>.</summary>
    internal IReadOnlyList<string>? FoldNames { get; init; }

    internal Communicator Communicator => Settings.Communicator ?? Communicator.Alone;

    private bool CrossValidates => Folds is not null || RowFolds is not null;

    /// <summary>Fits the problem. The rows must not change until this returns.</summary>
    /// <param name="problem">What to minimise.</param>
    /// <param name="onRound">Called on this thread after each round of each solve.</param>
    /// <param name="cancellation">Ends the fit with <see cref="SolveStatus.Cancelled"/> and the best so far.</param>
    /// <exception cref="BadInputException">The problem, the folds or the settings cannot be used.</exception>
    public FitResult Fit(Problem problem, Action<FitProgress>? onRound = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        try
        {
            return Routed(problem).Run(problem, onRound, cancellation);
        }
        catch (Exception exception)
        {
            Communicator.Fail(exception);
            throw;
        }
    }

    /// <summary>The problem as one solve would see it, for a caller that keeps a solver of its own.</summary>
    /// <remarks>It lasts as long as the arena.</remarks>
    internal Problem Pose(Arena arena, Problem problem)
    {
        Fitter routed = Routed(problem);
        RankAgreement.Require(routed.Communicator, Traits());
        return routed.Prepare(arena, problem).Problem;
    }

    // So what is summed between solves keeps to the routes too. Its traits are compared at the first roll call.
    private Fitter Routed(Problem problem)
    {
        Check(problem);
        Communicator routed = RollCall.Route(Settings, AgentSetup.LocalAgents(problem, Settings));
        return this with { Settings = Settings with { Communicator = routed, CallersTraits = Traits() } };
    }

    private FitResult Run(Problem given, Action<FitProgress>? onRound, CancellationToken cancellation)
    {
        using var arena = new Arena();
        (Problem problem, Rows? validation, LabelMeaning? meaning) = Prepare(arena, given);
        if (Path is not null)
        {
            var path = new PathFit(this, problem, (Penalty?)problem.Regularizer ?? new(), onRound, cancellation);
            return CrossValidates
                ? path.CrossValidate(new FoldPlan(arena, this, problem, meaning!))
                : path.Validate(validation);
        }

        using var solver = new Solver(problem, Settings);
        SolveResult result =
            solver.Solve(onRound is null ? null : round => onRound(new() { Solve = round }), cancellation);
        return new FitResult(this, solver, problem, result);
    }

    /// <summary>
    /// The problem and the validation rows as the solves see them, and what a path needs of the labels.
    /// </summary>
    private (Problem Problem, Rows? Validation, LabelMeaning? Meaning) Prepare(Arena arena, Problem given)
    {
        Problem problem = given.WithRegularizer(given.Regularizer);
        (problem.Standardizes, problem.LabelsAreShares) = (Standardize, Shares);
        if (problem.Loss is null || (Path is null && !BalanceClasses))
        {
            return (problem, null, null);
        }

        LabelMeaning meaning =
            LabelMeaning.Of(new RollCall(problem, Settings).Labels(problem, Communicator)!) with { Names = ClassNames };
        problem.LabelsAreShares = meaning.AreShares;
        if (Measure != HeldOutMeasure.Loss
            && (meaning.Classes == 0 || (Measure, meaning.Outputs) is (HeldOutMeasure.Auc, > 1)))
        {
            throw new BadInputException(Measure == HeldOutMeasure.Auc
                ? "The AUC needs two classes, under the logistic or squared-hinge loss. Choose by another measure."
                : "The error rate needs labels that are classes. Choose by the loss.");
        }

        if (Validation is not null)
        {
            LinearModel.RequireFeatures(Validation, problem.Features);
            FitResult.RequireOffsets(problem.Shards.Any(rows => !rows.Offsets.IsEmpty), Validation);
            meaning.Require(Validation);
        }

        if (!BalanceClasses)
        {
            return (problem, Validation, meaning);
        }

        Func<Rows, Rows> balance = Balancing(arena, problem, meaning);
        return (problem.WithShards(balance), Validation is null ? null : balance(Validation), meaning);
    }

    private Func<Rows, Rows> Balancing(Arena arena, Problem problem, LabelMeaning meaning)
    {
        double[] totals = meaning.Classes > 0
            ? meaning.WeightsOfKinds(problem.Shards, Communicator)
            : throw new BadInputException(
                $"Only classes can be balanced, and the labels are {(meaning.AreShares ? "shares" : "numbers")}.");
        double even = totals.Average();
        double Weigh(double weight, double label) => weight > 0 ? weight / totals[meaning.ClassOf(label)] * even : 0;
        return rows =>
        {
            Memory<double> weights = arena.NewMemory<double>(rows.Count);
            for (int row = 0; row < rows.Count; row++)
            {
                weights.Span[row] = Weigh(rows.WeightOf(row), rows.Labels.Span[row]);
            }

            return rows.WithWeights(weights);
        };
    }

    private void Check(Problem problem)
    {
        ArgumentNullException.ThrowIfNull(Settings);
        Settings.Check();
        Path?.Check();
        bool chooses = CrossValidates || Validation is not null;
        string? fault = this switch
        {
            _ when problem.Loss is null && (Standardize || BalanceClasses || chooses) =>
                "Standardising, balancing and validating need rows, and losses of your own have none.",
            { Shares: true } when problem.Loss != Loss.Logistic => "Only the logistic loss takes shares.",
            { Path: null } when chooses => "Folds and validation rows choose a step of a path, but there is no path.",
            { Folds: < 2 } => $"Cross-validation needs two folds or more, not {Folds}.",
            { Folds: not null, RowFolds: not null } => "Give a number of folds or each row's fold, not both.",
            { CrossValidates: true, Validation: not null } => "Choose on folds or on validation rows, not both.",
            { OneStandardError: true, CrossValidates: false } => "The one-standard-error rule needs folds.",
            { PredictsOutOfFold: true, CrossValidates: false } => "Out-of-fold predictions need folds.",
            _ when !Enum.IsDefined(Measure) || !Enum.IsDefined(StandardErrors ?? default) =>
                "Measure or StandardErrors has no such value.",
            { Measure: not HeldOutMeasure.Loss } when Path is null || problem.Loss is null =>
                "A measure chooses a step of a path on held-out rows, but there are none.",
            { Path.L1Ratios.IsEmpty: false } when problem.Regularizer is Penalty { L2: > 0 } =>
                "With l1 ratios the path sets l2, so the penalty must have none of its own.",
            { Path: not null, Settings.Checkpoint: not null } => L1Path.NoCheckpoint,
            { Path: not null } when problem.Regularizer is not (null or Penalty) =>
                "A path varies the l1 of a built-in penalty, so it cannot have a regulariser of your own.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new BadInputException(fault);
        }
    }

    // The solver compares the rest.
    private Trait[] Traits() =>
    [
        new("balancing", $"{BalanceClasses}"),
        new("shares", $"{Shares}"),
        new("the path", Path is null ? "none" : Invariant($"{Path.Count} steps")),
        new("the l1 ratios", string.Join(',', Path?.L1Ratios.ToArray().Select(each => Invariant($"{each}")) ?? [])),
        new("the measure", $"{Measure}{(PredictsOutOfFold ? ", with predictions" : "")}"),
        new("the standard errors", StandardErrors?.ToString() ?? "none"),
        new("the folds", RowFolds is not null ? "given" : Folds is null ? "none" : Invariant($"{Folds}")),
        new("the one-standard-error rule", $"{OneStandardError}"),
    ];
}
