namespace BfgsAdmm.Tests.Auto;

/// <summary>The default settings against the independent solver.</summary>
public sealed class HardProblemTests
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
        AssertSolved(hard, hard.Problem,
            hard.Settings with { Curvature = CurvatureKind.Limited, Graph = Graph.Ring(hard.Problem.Shards.Count) });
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

    internal static SolveResult AssertSolved(HardProblem hard, Problem problem, SolverSettings settings)
    {
        SolveResult result = Fits.Solve(problem, settings);
        Assert.True(result.Status == SolveStatus.Converged && result.Residual <= settings.Tolerance,
            $"{result.Status}, {hard.Description}");

        // The lower limit checks the independent solver in turn.
        double error = hard.Plain.RelativeError(result);
        Assert.True(Math.Abs(error) <= 1e-6, $"error {error}, {hard.Description}");
        return result;
    }
}
