namespace BfgsAdmm.Tests;

/// <summary>Small, well-conditioned fits through the public interface.</summary>
internal static class Fits
{
    public const int Agents = 5;

    public static Penalty ElasticNet { get; } = new() { L1 = 0.02, L2 = 0.01 };

    public static SolverSettings Settings(Method method) =>
        new()
        {
            Method = method,
            Graph = Graph.Ring(Agents),
            Tolerance = 1e-7,
            MaxRounds = 20_000,
            Threads = 1,
            Blas = TestBlas.Mode,
        };

    public static Sample Sample(Loss? loss = null) => Tests.Sample.Draw(new Random(1), loss ?? Loss.Logistic, 300, 9);

    public static Problem Logistic() => Problem.FromRows(Sample().ToRows(), Loss.Logistic, ElasticNet);

    public static Bowl[] Bowls(int dimension)
    {
        var random = new Random(2);
        return [.. Enumerable.Range(0, Agents)
            .Select(_ => new Bowl(random.Values(dimension), random.Values(dimension, 1, 3)))];
    }

    /// <summary>Dense rows, sparse rows, and a user's own losses and regulariser.</summary>
    public static IEnumerable<Problem> EveryKind() =>
    [
        Logistic(),
        Problem.FromRows(
            Tests.Sample.Draw(new Random(3), Loss.Squared, 600, 40, density: 0.1).ToRows(Layout.Csr), Loss.Squared,
            new Penalty { L1 = 0.01 }),
        Problem.FromLosses(11, Bowls(11), new NonNegative()),
    ];

    /// <summary>A solver on this run's BLAS, unless the settings choose a mode of their own.</summary>
    public static Solver NewSolver(Problem problem, SolverSettings settings) =>
        new(problem, settings.Blas == BlasMode.Auto ? settings with { Blas = TestBlas.Mode } : settings);

    public static SolveResult Solve(Problem problem, SolverSettings settings, Action<RoundProgress>? onRound = null)
    {
        using Solver solver = NewSolver(problem, settings);
        return solver.Solve(onRound);
    }

    public static double[] Point(this SolveResult result) => [.. result.Coefficients.Span, result.Intercept];
}

internal sealed class NonNegative : IRegularizer
{
    public double Value(ReadOnlySpan<double> x) => 0;

    public void Prox(Span<double> x, double stepSize)
    {
        foreach (ref double value in x)
        {
            value = Math.Max(value, 0);
        }
    }
}
