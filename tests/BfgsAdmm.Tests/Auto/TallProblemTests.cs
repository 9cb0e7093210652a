using BfgsAdmm.Data;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Tests.Auto;

/// <summary>Many rows of categories, whose levels add up to the same column in each.</summary>
public sealed class TallProblemTests
{
    private const int Count = 100_000, Fields = 20, Levels = 400;

    private static readonly Lazy<Rows> Categories = new(Draw);

    [Theory]
    [InlineData(0, 1e-5)]
    [InlineData(1e-5, 0)]
    [InlineData(5e-6, 5e-6)]
    public void TheCommonColumnsGetABlock(double l1, double l2)
    {
        var problem = Problem.FromRows(Categories.Value, Loss.Logistic, new Penalty { L1 = l1, L2 = l2 });
        using Solver solver = Fits.NewSolver(problem, new SolverSettings { Tolerance = 1e-3 });
        int order = 0;

        SolveResult result = solver.Solve(_ => order = Rig.ModelOf(solver).Metric is LimitedMetric
            ? Math.Max(order, Rig.ModelOf(solver).FirstMatrix.Block.Order)
            : order);

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(order, 5 * Fields, Count / 256);
        Assert.InRange(result.Rounds, 1, l1 > 0 ? 150 : 50);
    }

    [Theory]
    [InlineData(0, 1e-5)]
    [InlineData(1e-5, 0)]
    public void NeitherThreadsNorAStopChangeTheResult(double l1, double l2)
    {
        using var folder = new ScratchFolder();
        var problem = Problem.FromRows(Categories.Value.Lend(), Loss.Logistic, new Penalty { L1 = l1, L2 = l2 });
        var settings = new SolverSettings { Curvature = CurvatureKind.Limited, MaxRounds = 12, Threads = 1 };
        SolverSettings stored =
            settings with { Threads = 3, Checkpoint = new CheckpointFile(folder.PathOf("state"), true) };

        Fits.Solve(problem, stored with { MaxRounds = 9 });

        Assert.Equal(Fits.Solve(problem, settings).Point(), Fits.Solve(problem, stored).Point());
    }

    private static Rows Draw()
    {
        var random = new Random(1);
        double[] effects = random.Values(Fields * Levels, -0.5, 0.5);
        int Level() => (int)(Levels * Math.Pow(random.NextDouble(), 12));
        int[] columns = [.. Enumerable.Range(0, Count * Fields).Select(at => (at % Fields * Levels) + Level())];
        double[] labels = [.. columns.Chunk(Fields)
            .Select(row => random.NextDouble() * (1 + Math.Exp(-row.Sum(j => effects[j]))) < 1 ? 1.0 : 0)];
        return Rows.Sparse(
            Enumerable.Range(0, Count + 1).Select(row => row * Fields).ToArray(), columns,
            Enumerable.Repeat(1f, columns.Length).ToArray(), Fields * Levels, labels);
    }
}
