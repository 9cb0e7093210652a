using System.Diagnostics;
using BfgsAdmm.Cli.Options;
using BfgsAdmm.Cli.Output;
using BfgsAdmm.Data;
using BfgsAdmm.Data.Models;

namespace BfgsAdmm.Cli.Fitting;

/// <summary>One solve of a path, with its mean loss on the validation rows.</summary>
internal sealed record PathPoint(Model Model, double ValidationLoss)
{
    public SolveResult Result => Model.Fit!.Result;

    public double L1 => Model.Fit!.Penalty!.L1;
}

/// <summary>Goes from rows in memory to a model: by one solve, or by the best of a path. Every rank takes the same steps.</summary>
internal sealed record Fitter(TrainingData Data, SolverSettings Settings, Loss Loss, Penalty Penalty, bool Intercept, bool Standardize)
{
    public PathRequest? Path { get; init; }

    /// <summary>Only the rank that reports has them.</summary>
    public Rows? Validation { get; init; }

    private Communicator Communicator => Settings.Communicator ?? Communicator.Alone;

    public Problem Pose()
    {
        Problem problem = Data.ToProblem(Loss, Penalty, Intercept);
        problem.Standardizes = Standardize;
        return problem;
    }

    public FitReport Fit(TraceRecorder? recorder, ProgressLine progressLine, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        void OnRound(RoundProgress progress)
        {
            recorder?.Record(progress, clock);
            progressLine.Show(progress);
        }

        using var solver = new Solver(Pose(), Settings);
        if (Path is null)
        {
            Model model = ToModel(solver.Solve(OnRound, cancellation), Penalty);
            return new FitReport(this, solver.Setup.Network.Total, model, model.Fit!.Result.Status, clock.Elapsed);
        }

        List<PathPoint> points = [];
        progressLine.Stage = $"l1 1 of {Path.Steps}";
        foreach ((double l1, SolveResult result) in L1Path.Solve(solver, Penalty, Path.Steps, Path.LastShare, OnRound, cancellation))
        {
            Model model = ToModel(result, Penalty with { L1 = l1 });
            points.Add(new PathPoint(model, ValidationLoss(model)));
            progressLine.Stage = $"l1 {points.Count + 1} of {Path.Steps}";
        }

        // A solve that stopped short may have hidden a better l1, so the path as a whole has not converged.
        PathPoint best = points.OrderBy(point => point.Result.Status != SolveStatus.Converged).ThenBy(point => point.ValidationLoss).First();
        SolveStatus status = points.Select(point => point.Result.Status).LastOrDefault(each => each != SolveStatus.Converged, SolveStatus.Converged);
        return new FitReport(this, solver.Setup.Network.Total, best.Model, status, clock.Elapsed) { Path = points };
    }

    private Model ToModel(SolveResult result, Penalty penalty) =>
        new(Loss, result.Coefficients, result.Intercept, Data.Classes, Data.Summary.ToColumns()) { Fit = new FitRecord(result, penalty, Standardize) };

    private double ValidationLoss(Model model)
    {
        Span<double> loss = [Validation is null ? 0 : Metrics.MeanLoss(Loss, Validation, model.Scores(Validation))];
        Communicator.Sum(loss);
        return double.IsNaN(loss[0]) ? double.PositiveInfinity : loss[0];
    }
}
