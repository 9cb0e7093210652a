using BfgsAdmm.Numerics;

namespace BfgsAdmm.Fitting;

/// <summary>
/// One fit along a path: scores its steps on held-out rows, and keeps the best. One solver lives at a time.
/// </summary>
internal sealed class PathFit(
    Fitter fitter, Problem problem, Penalty penalty, Action<FitProgress>? onRound, CancellationToken cancellation)
{
    private int folds;

    /// <summary>Keeps the step that is best on some rows of any process, or without any the last.</summary>
    public FitResult Validate(Rows? validation)
    {
        using var solver = new Solver(problem, fitter.Settings);
        using var arena = new Arena();
        HeldOutRows? heldOut = validation is null ? null : Hold(arena, validation, solver);
        double weight = Sum(heldOut?.TotalWeight ?? 0);
        if (Sum(heldOut is null ? 0 : 1) == 0)
        {
            return Walk(solver, GridOf(solver), (_, _) => default, (step, _) => step.Status != SolveStatus.Cancelled);
        }

        double TotalLoss(SolveResult result) => Sum(heldOut?.ExcessLoss(result) + heldOut?.LeastLoss ?? 0);
        static (bool, double?) Rank(PathStep step) => (step.Status != SolveStatus.Converged, step.ValidationLoss);
        return weight > 0
            ? Walk(
                solver,
                GridOf(solver),
                (_, result) => new StepScore(StepScore.Overflowing(TotalLoss(result) / weight)),
                (step, kept) => Rank(step).CompareTo(Rank(kept)) < 0)
            : throw new BadInputException("No validation row has a weight above 0.");
    }

    /// <summary>Walks one grid without each fold in turn, and then on all rows.</summary>
    public FitResult CrossValidate(FoldPlan plan)
    {
        folds = plan.Count;
        double[] grid = fitter.Path!.Resolve(() =>
        {
            using var first = new Solver(problem, fitter.Settings);
            return ZeroingL1(first);
        });
        StepScore[] scores = ScoreFolds(plan, grid)
            ?? [.. grid.Select(_ => new StepScore(Status: SolveStatus.Cancelled))];
        double best = grid[StepScore.Choose(scores, fitter.OneStandardError)];
        using var solver = new Solver(problem, fitter.Settings);
        if (fitter.Path.Values.IsEmpty)
        {
            // The first l1 keeps every coefficient at exactly zero only from the point that it was measured at.
            ZeroingL1(solver);
        }

        return Walk(solver, grid, (step, _) => scores[step], (step, _) => step.L1 >= best);
    }

    /// <summary>Null if a solve was cancelled.</summary>
    private StepScore[]? ScoreFolds(FoldPlan plan, double[] grid)
    {
        List<FoldScore>[] outcomes = [.. grid.Select(_ => new List<FoldScore>())];
        for (int fold = 0; fold < plan.Count; fold++)
        {
            using var solver = new Solver(plan.Training(fold), fitter.Settings);
            using var arena = new Arena();
            HeldOutRows heldOut = plan.HeldOut(arena, solver.Setup.Network.Team, fold);
            double[] sums = [.. grid, heldOut.LeastLoss, heldOut.TotalWeight];
            var statuses = new SolveStatus[grid.Length];
            for (int step = 0; step < grid.Length; step++)
            {
                SolveResult result = Solve(solver, grid, step, fold + 1);
                (sums[step], statuses[step]) = (heldOut.ExcessLoss(result), result.Status);
                if (result.Status == SolveStatus.Cancelled)
                {
                    return null;
                }
            }

            fitter.Communicator.Sum(sums);
            for (int step = 0; step < grid.Length; step++)
            {
                outcomes[step].Add(new FoldScore(sums[step], sums[^2], sums[^1], statuses[step]));
            }
        }

        return Array.ConvertAll(outcomes, StepScore.OfFolds);
    }

    // Only the solve that is kept so far holds all its coefficients.
    private FitResult Walk(
        Solver solver, double[] grid, Func<int, SolveResult, StepScore> score, Func<PathStep, PathStep, bool> replaces)
    {
        List<PathStep> steps = [];
        (PathStep Step, SolveResult Result)? kept = null;
        while (steps.Count < grid.Length && steps is not [.., { Status: SolveStatus.Cancelled }])
        {
            SolveResult result = Solve(solver, grid, steps.Count, fold: 0);
            steps.Add(new PathStep(grid[steps.Count], SparseModel.Of(result), result, score(steps.Count, result)));
            kept = kept is null || replaces(steps[^1], kept.Value.Step) ? (steps[^1], result) : kept;
        }

        (PathStep chosen, SolveResult solution) = kept!.Value;
        return new FitResult(solver, problem.WithRegularizer(penalty with { L1 = chosen.L1 }), solution)
        {
            Status = StepScore.Together(steps.Select(step => step.Status)),
            Path = steps,
            Chosen = chosen,
            Folds = folds,
        };
    }

    private static HeldOutRows Hold(Arena arena, Rows rows, Solver solver) =>
        new(arena, solver.Setup.Network.Team, LabelMeaning.Of(solver.Setup.Objective.Labels!), [rows], _ => true);

    private double[] GridOf(Solver solver) => fitter.Path!.Resolve(() => ZeroingL1(solver));

    private double ZeroingL1(Solver solver) => L1Path.First(solver, penalty, Reporter(0, 0), cancellation);

    private SolveResult Solve(Solver solver, double[] grid, int step, int fold)
    {
        solver.SetRegularizer(penalty with { L1 = grid[step] });
        return solver.Solve(Reporter(fold, step + 1), cancellation);
    }

    private Action<RoundProgress>? Reporter(int fold, int step) => onRound is null
        ? null
        : round => onRound(new FitProgress { Fold = fold, Folds = folds, Step = step, Solve = round });

    private double Sum(double own)
    {
        Span<double> sum = [own];
        fitter.Communicator.Sum(sum);
        return sum[0];
    }
}
