using System.Numerics.Tensors;

namespace BfgsAdmm.Regression.Cases;

/// <summary>A problem and its optimal objective. Where none is given, a tight solve finds it.</summary>
internal sealed class Case(string name, LogisticData data, bool intercept, double? knownOptimum)
{
    public const double WantedError = 1e-6;

    private const double TightTolerance = 1e-8;
    private const double MostViolation = 1e-7;

    private double? optimum = knownOptimum;

    public string Name => name;

    public LogisticData Data => data;

    public bool OptimumWasGiven { get; } = knownOptimum.HasValue;

    public Case WithIntercept() => new(name, data, intercept: true, knownOptimum: null);

    public Case Repeated(int times) => new(name, data.Repeated(times), intercept, optimum);

    /// <summary>Everything from rows in memory to the result.</summary>
    public SolveResult Solve(SolverSettings settings, Action<RoundProgress>? onRound = null)
    {
        using var solver = new Solver(Pose(), settings);
        return solver.Solve(onRound);
    }

    public double RelativeError(Fit fit)
    {
        double best = optimum ??= FindOptimum();
        double error = (data.Objective(fit) - best) / (Math.Log(2) - best);
        return error < -WantedError / 100 ? throw new NotMeasuredException($"a fit is {-error:0.0e0} below the supposed optimum") : error;
    }

    /// <summary>The relative error of one of our fits. A time means nothing unless it is small enough.</summary>
    public double RequireAccurate(Fit fit) =>
        RelativeError(fit) is double error and <= WantedError ? error : throw new NotMeasuredException($"our fit has relative error {RelativeError(fit):0.0e0}");

    private Problem Pose() => Problem.FromRows(data.Rows, Loss.Logistic, new Penalty { L1 = data.L1 }, intercept);

    private double FindOptimum()
    {
        var fit = Fit.Of(Solve(new SolverSettings { Tolerance = TightTolerance }));
        double violation = data.Violation(fit, intercept) / Math.Max(1, TensorPrimitives.Max(data.Rows.Values.Span));
        return violation <= MostViolation
            ? data.Objective(fit)
            : throw new NotMeasuredException($"the tight solve violates the optimality conditions by {violation:0.0e0}");
    }
}
