using System.Globalization;
using BfgsAdmm.Tests.Auto;
using Xunit.Abstractions;

namespace BfgsAdmm.Tests.Neighbours;

/// <summary>Neighbours only on hard problems, against the independent solver.</summary>
public sealed class NeighbourSweepTests(ITestOutputHelper output)
{
    /// <summary>BFGS_ADMM_SWEEP sets the number of problems.</summary>
    [Fact]
    public void SweepNeverDivergesNorClaimsTooMuch()
    {
        int count =
            int.Parse(Environment.GetEnvironmentVariable("BFGS_ADMM_SWEEP") ?? "40", CultureInfo.InvariantCulture);
        List<(SolveResult Result, double Error)> converged = [];
        IEnumerable<HardProblem> shared = Enumerable.Range(0, int.MaxValue).Select(seed => HardProblem.Draw(seed))
            .Where(hard => hard.Problem.Shards.Count > 1);
        foreach ((int seed, HardProblem hard) in shared.Take(count).Index())
        {
            SolveResult result = Fits.Solve(hard.Problem, OverNeighbours(hard, seed));
            double[] point = hard.Plain.PointOf(result);
            Assert.True(result.Status != SolveStatus.Diverged && point.All(double.IsFinite), hard.Description);
            Assert.True(hard.Plain.Objective(point) <= hard.Plain.Objective(new double[point.Length]) + 1e-12,
                hard.Description);
            Assert.Equal(0, result.GlobalReductions);
            if (result.Status != SolveStatus.Converged)
            {
                output.WriteLine($"{result.Status}, {hard.Description}");
                continue;
            }

            converged.Add((result, hard.Plain.RelativeError(result)));
            Assert.True(converged[^1].Error <= 1e-7, $"error {converged[^1].Error}, {hard.Description}");
        }

        long[] hops = [.. converged.Select(run => run.Result.Hops!.Value).Order()];
        output.WriteLine(
            $"{converged.Count} of {count} converged, " +
            $"{converged.Count(run => run.Result.SafeSteps > 0)} by safe steps; " +
            $"hops: median {hops[hops.Length / 2]}, most {hops[^1]}; " +
            $"largest relative error {converged.Max(run => run.Error):0.0e0}");
        Assert.True(converged.Count >= 0.97 * count, $"only {converged.Count} of {count} converged");
    }

    [Theory]
    [MemberData(nameof(HardProblemTests.EveryHardship), MemberType = typeof(HardProblemTests))]
    public void LimitedCurvatureAndAUsersPartsSolveEachHardship(Hardship hardship)
    {
        var drawn = HardProblem.Draw(7, hardship);
        HardProblemTests.AssertSolved(drawn, drawn.Problem,
            OverNeighbours(drawn, 0) with { Curvature = CurvatureKind.Limited, Tolerance = 1e-5 });

        HardProblem hard = drawn with { Plain = drawn.Plain with { Intercept = false } };
        Problem problem = GradientOnlyLoss.Split(hard.Plain, 4, new ProxOnly(hard.Plain.Penalty));
        HardProblemTests.AssertSolved(
            hard, problem, new SolverSettings { Graph = Graph.Ring(4), NeighboursOnly = true });
    }

    [Fact]
    public void EveryLossIsSolved()
    {
        foreach (Loss loss in new[] { Loss.Poisson, Loss.SquaredHinge, Loss.Huber(0.1) })
        {
            for (int seed = 0; seed < 3; seed++)
            {
                var hard = HardProblem.Draw(seed, Hardship.OneClassShards, loss);
                HardProblemTests.AssertSolved(hard, hard.Problem, OverNeighbours(hard, seed));
            }
        }
    }

    // Problems that were drawn without a graph get one.
    private static SolverSettings OverNeighbours(HardProblem hard, int seed)
    {
        int agents = hard.Problem.Shards.Count;
        Graph graph = hard.Settings.Graph ?? (seed % 3) switch
        {
            0 => Graph.Ring(agents),
            1 => Graph.Grid(agents),
            _ => Graph.Bernoulli(agents, 0.3, seed),
        };
        return hard.Settings with { Graph = graph, NeighboursOnly = true, Tolerance = 1e-4 };
    }
}
