using System.Globalization;
using Xunit.Abstractions;

namespace BfgsAdmm.Tests.Auto;

/// <summary>The default settings against the independent solver.</summary>
public sealed class HardProblemTests(ITestOutputHelper output)
{
    public static TheoryData<Hardship> EveryHardship => [.. Enum.GetValues<Hardship>()];

    [Theory]
    [MemberData(nameof(EveryHardship))]
    public void EachHardshipIsSolvedInBothForms(Hardship hardship)
    {
        for (int seed = 0; seed < 3; seed++)
        {
            var hard = HardProblem.Draw(seed, hardship, seed == 0 ? Loss.Squared : Loss.Logistic);
            AssertSolved(hard, hard.Problem, hard.Settings with { Graph = null });
            AssertSolved(hard, hard.Problem, hard.Settings with { Graph = Graph.Ring(hard.Problem.Shards.Count) });
        }
    }

    [Theory]
    [MemberData(nameof(EveryHardship))]
    public void LimitedCurvatureSolvesThemToo(Hardship hardship)
    {
        var hard = HardProblem.Draw(5, hardship);
        AssertSolved(hard, hard.Problem, hard.Settings with { Curvature = CurvatureKind.Limited, Graph = null });
        AssertSolved(hard, hard.Problem, hard.Settings with { Curvature = CurvatureKind.Limited, Graph = Graph.Ring(hard.Problem.Shards.Count) });
    }

    [Theory]
    [MemberData(nameof(EveryHardship))]
    public void AUsersGradientAndProxSolveThemToo(Hardship hardship)
    {
        var drawn = HardProblem.Draw(7, hardship);
        HardProblem hard = drawn with { Plain = drawn.Plain with { Intercept = false } };
        Problem problem = GradientOnlyLoss.Split(hard.Plain, 4, new ProxOnly(hard.Plain.Penalty));
        AssertSolved(hard, problem, new SolverSettings());
        AssertSolved(hard, problem, new SolverSettings { Graph = Graph.Ring(4) });
    }

    /// <summary>BFGS_ADMM_SWEEP sets the number of problems.</summary>
    [Theory]
    [InlineData(CurvatureKind.Auto)]
    [InlineData(CurvatureKind.Limited)]
    public void SweepNeverDivergesNorClaimsTooMuch(CurvatureKind curvature)
    {
        int count = int.Parse(Environment.GetEnvironmentVariable("BFGS_ADMM_SWEEP") ?? "60", CultureInfo.InvariantCulture);
        List<(int Rounds, double Error)> converged = [];
        for (int seed = 0; seed < count; seed++)
        {
            var hard = HardProblem.Draw(seed);
            SolveResult result = Fits.Solve(hard.Problem, hard.Settings with { Curvature = curvature });
            double[] point = hard.Plain.PointOf(result);
            Assert.True(result.Status != SolveStatus.Diverged && point.All(double.IsFinite) && double.IsFinite(result.Residual), hard.Description);
            Assert.True(hard.Plain.Objective(point) <= hard.Plain.Objective(new double[point.Length]) + 1e-12, hard.Description);
            if (result.Status == SolveStatus.Converged)
            {
                converged.Add((result.Rounds, hard.Plain.RelativeError(result)));
                Assert.True(converged[^1].Error <= 1e-6, $"error {converged[^1].Error}, {hard.Description}");
            }
        }

        output.WriteLine(
            $"{converged.Count} of {count} converged; rounds: median {converged.Select(run => run.Rounds).Order().ElementAt(converged.Count / 2)}, " +
            $"most {converged.Max(run => run.Rounds)}; largest relative error {converged.Max(run => run.Error):0.0e0}");
        Assert.True(converged.Count >= 0.99 * count, $"only {converged.Count} of {count} converged");
    }

    internal static SolveResult AssertSolved(HardProblem hard, Problem problem, SolverSettings settings)
    {
        SolveResult result = Fits.Solve(problem, settings);
        Assert.True(result.Status == SolveStatus.Converged && result.Residual <= settings.Tolerance, $"{result.Status}, {hard.Description}");

        // The lower limit checks the independent solver in turn.
        double error = hard.Plain.RelativeError(result);
        Assert.True(Math.Abs(error) <= 1e-6, $"error {error}, {hard.Description}");
        return result;
    }
}
