using System.Numerics.Tensors;

namespace BfgsAdmm.Regression.Cases;

/// <summary>A problem and its optimal objective. Where none is given, a tight solve finds it.</summary>
internal sealed class Case(string name, LogisticData data, bool intercept, double? knownOptimum)
{
    public const double WantedError = 1e-6;

    /// <summary>Our tolerance that aims at the wanted error.</summary>
    public const double MatchingTolerance = 1e-3;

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

    public double RelativeError(Fit fit) => data.Objective.RelativeError(fit, optimum ??= FindOptimum());

    /// <summary>The relative error of one of our fits. A time means nothing unless it is small enough.</summary>
    public double RequireAccurate(Fit fit) => RequireSmall(RelativeError(fit));

    public static double RequireSmall(double error) =>
        error <= WantedError ? error : throw new NotMeasuredException($"our fit has relative error {error:0.0e0}");

    private Problem Pose() => Problem.FromRows(data.Rows, Loss.Logistic, data.Penalty, intercept);

    private double FindOptimum() => data.Objective.OptimumAt(
        Fit.Of(Solve(new SolverSettings { Tolerance = TightTolerance })), intercept,
        MostViolation * Math.Max(1, TensorPrimitives.Max(PlainArrays.Of(data.Rows.Store).Values)));
}
