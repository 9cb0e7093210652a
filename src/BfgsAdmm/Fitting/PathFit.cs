using BfgsAdmm.Numerics;

namespace BfgsAdmm.Fitting;

/// <summary>
/// One fit along a path: scores its steps on held-out rows, and keeps the best. One solver lives at a time.
/// </summary>
internal sealed class PathFit(
    Fitter fitter, Problem problem, Penalty penalty, Action<FitProgress>? onRound, CancellationToken cancellation)
{
    // Ridge starts where it would leave a tenth of the coefficient of the steepest feature, were that alone.
    private const double StrongL2OverCurvature = 10;

    private int folds;

    private L1Grid Grid => fitter.Path!;

    /// <summary>Keeps the step that is best on some rows of any process, or without any the last.</summary>
    public FitResult Validate(Rows? validation)
    {
        using var solver = new Solver(problem, fitter.Settings);
        using var arena = new Arena();
        HeldOutRows? rows = validation is null ? null : new(
            arena, solver.Setup.Network.Team, LabelMeaning.Of(solver.Setup.Objective.Labels!), [validation], _ => true);
        var judge = new HeldOutJudge(rows, fitter, "The validation set");
        if (judge.HasRows ? judge.Weight == 0 : fitter.Measure != HeldOutMeasure.Loss)
        {
            throw new BadInputException(judge.HasRows
                ? "No validation row has a weight above 0."
                : "A measure chooses a step on folds or validation rows, but there are none.");
        }

        StepScore Score(int step, SolveResult result)
        {
            Span<double> sums = [0, 0];
            judge.Score(result, sums);
            fitter.Communicator.Sum(sums);
            return StepScore.OfFolds([judge.Conclude(sums, SolveStatus.Converged)], fitter.Measure);
        }

        (bool, double?) Rank(PathStep step) =>
            (step.Status != SolveStatus.Converged, StepScore.Badness(step.Measure, fitter.Measure));
        PathPoint[] points = Grid.Points(penalty.L2, () => StartOf(solver));
        return judge.HasRows
            ? Walk(solver, points, Score, (_, step, kept) => Rank(step).CompareTo(Rank(kept)) < 0)
            : Walk(solver, points, (_, _) => default, (_, step, _) => step.Status != SolveStatus.Cancelled);
    }

    /// <summary>Walks one grid without each fold in turn, and then on all rows.</summary>
    public FitResult CrossValidate(FoldPlan plan)
    {
        folds = plan.Count;
        PathPoint[] points = Grid.Points(penalty.L2, () =>
        {
            using var first = new Solver(problem, fitter.Settings);
            return StartOf(first);
        });
        StepScore[]? scored = ScoreFolds(plan, points);
        StepScore[] scores = scored ?? [.. points.Select(_ => new StepScore(Status: SolveStatus.Cancelled))];
        int best = StepScore.Choose(scores, fitter);
        double[] predictions =
            fitter.PredictsOutOfFold && scored is not null ? Predict(plan, points, best, scores) : [];
        using var solver = new Solver(problem, fitter.Settings);
        FitResult fit = Walk(solver, points, (step, _) => scores[step], (number, _, _) => number <= best);
        (fit.OutOfFold, fit.RowFolds) = (predictions, predictions.Length > 0 ? plan.Numbers() : []);
        return fit;
    }

    /// <summary>Null if a solve was cancelled.</summary>
    private StepScore[]? ScoreFolds(FoldPlan plan, PathPoint[] points)
    {
        List<FoldScore>[] outcomes = [.. points.Select(_ => new List<FoldScore>())];
        for (int fold = 0; fold < plan.Count; fold++)
        {
            using var solver = new Solver(plan.Training(fold), fitter.Settings);
            using var arena = new Arena();
            var judge = new HeldOutJudge(
                plan.HeldOut(arena, solver.Setup.Network.Team, fold), fitter, $"Fold {plan.NameOf(fold, fitter)}");
            (double[] sums, var statuses) = (new double[2 * points.Length], new SolveStatus[points.Length]);
            for (int step = 0; step < points.Length; step++)
            {
                SolveResult result = Solve(solver, points, step, fold + 1);
                if ((statuses[step] = result.Status) == SolveStatus.Cancelled)
                {
                    return null;
                }

                judge.Score(result, sums.AsSpan(2 * step));
            }

            fitter.Communicator.Sum(sums);
            for (int step = 0; step < points.Length; step++)
            {
                outcomes[step].Add(judge.Conclude(sums.AsSpan(2 * step), statuses[step]));
            }
        }

        return Array.ConvertAll(outcomes, each => StepScore.OfFolds(each, fitter.Measure));
    }

    // Each fold is solved once more, as to keep every step's model or scores could take more memory than the rows.
    private double[] Predict(FoldPlan plan, PathPoint[] points, int step, StepScore[] scores)
    {
        int outputs = plan.Outputs;
        double[] predictions = new double[LinearModel.Length(problem.Shards.Sum(rows => rows.Count), outputs)];
        Array.Fill(predictions, double.NaN);
        for (int fold = 0; fold < plan.Count; fold++)
        {
            using var solver = new Solver(plan.Training(fold), fitter.Settings);
            using var arena = new Arena();
            SolveResult result = Solve(solver, points, step, fold + 1);
            scores[step] = scores[step] with { Status = StepScore.Together([scores[step].Status, result.Status]) };
            if (result.Status == SolveStatus.Cancelled)
            {
                return [];
            }

            Span<double> own = plan.HeldOut(arena, solver.Setup.Network.Team, fold).Scores(result);
            var model = LinearModel.Of(problem.Loss!, result);
            foreach ((int held, int row) in plan.RowsOf(fold).Index())
            {
                for (int output = 0; output < outputs; output++)
                {
                    predictions[(row * outputs) + output] = own[(output * (own.Length / outputs)) + held];
                }

                model.ToExpectations(predictions.AsSpan(row * outputs, outputs));
            }
        }

        return predictions;
    }

    // Only the solve that is kept so far holds all its coefficients.
    private FitResult Walk(
        Solver solver, PathPoint[] points, Func<int, SolveResult, StepScore> score,
        Func<int, PathStep, PathStep, bool> replaces)
    {
        List<PathStep> steps = [];
        (PathStep Step, SolveResult Result)? kept = null;
        for (int step = 0; step < points.Length && steps is not [.., { Status: SolveStatus.Cancelled }]; step++)
        {
            if (Grid.Values.IsEmpty && step % Grid.StepsOfEach == 0 && (step > 0 || folds > 0))
            {
                // The first l1 keeps every coefficient at exactly zero only from the point that it was measured at.
                StartOf(solver);
            }

            SolveResult result = Solve(solver, points, step, fold: 0);
            steps.Add(new PathStep(points[step], SparseModel.Of(result), result, score(step, result)));
            kept = kept is null || replaces(step, steps[^1], kept.Value.Step) ? (steps[^1], result) : kept;
        }

        (PathStep chosen, SolveResult solution) = kept!.Value;
        return new FitResult(fitter, solver, problem.WithRegularizer(chosen.Point.In(penalty)), solution)
        {
            Status = StepScore.Together(steps.Select(step => step.Status)),
            Path = steps,
            Chosen = chosen,
            Folds = folds,
        };
    }

    private PathStart StartOf(Solver solver) => new(
        L1Path.First(solver, penalty, Reporter(0, 0), cancellation),
        Grid.L1Ratios.Span.Contains(0) ? StrongL2OverCurvature * solver.LargestCurvature() : 0);

    private SolveResult Solve(Solver solver, PathPoint[] points, int step, int fold)
    {
        solver.SetRegularizer(points[step].In(penalty));
        return solver.Solve(Reporter(fold, step + 1), cancellation);
    }

    private Action<RoundProgress>? Reporter(int fold, int step) => onRound is null
        ? null
        : round => onRound(new FitProgress { Fold = fold, Folds = folds, Step = step, Solve = round });
}
