using BfgsAdmm.Data;

namespace BfgsAdmm.Tests.Auto;

/// <summary>The default settings on public data with known optima.</summary>
public sealed class ReferenceCaseTests
{
    [SkippableTheory]
    [InlineData("paper-skin")]
    [InlineData("paper-ijcnn1")]
    [InlineData("skin")]
    [InlineData("ijcnn1")]
    [InlineData("a9a")]
    [InlineData("w8a")]
    [InlineData("phishing")]
    [InlineData("mushrooms")]
    [InlineData("reuters")]
    [InlineData("heart")]
    [InlineData("heart-elastic-net")]
    [InlineData("skin-intercept")]
    [InlineData("abalone-lasso")]
    public void ConvergesOnAnyNumberOfAgents(string name)
    {
        var reference = ReferenceCase.Named(name);
        Problem problem = Pose(reference);
        foreach (int agents in new[] { 1, 2, 8, 20 })
        {
            SolveResult result = Fits.Solve(problem, new SolverSettings { Agents = agents });
            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(reference.RelativeError(result.Objective), -1e-12, 1e-6);
        }
    }

    [SkippableTheory]
    [InlineData("paper-skin", "er20", 60)]
    [InlineData("paper-skin", "er40", 60)]
    [InlineData("paper-ijcnn1", "er20", 60)]
    [InlineData("paper-ijcnn1", "er40", 60)]
    [InlineData("a9a", "er20", 150)]
    [InlineData("w8a", "er20", 150)]
    [InlineData("phishing", "er20", 150)]
    [InlineData("mushrooms", "er20", 150)]
    public void NeedsFewRoundsOverAGraph(string name, string graph, int mostRounds)
    {
        var reference = ReferenceCase.Named(name);

        SolveResult result = Fits.Solve(Pose(reference),
            new SolverSettings { Graph = GraphFile.Read(Checkout.Shared($"data/paper/{graph}.edges")) });

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(reference.RelativeError(result.Objective), -1e-12, 1e-8);
        Assert.InRange(result.Rounds, 1, mostRounds);
        Assert.InRange(result.GradientEvaluations, 1, 1.5 * result.Rounds);
        Assert.InRange(result.SafeSteps, 1, result.Rounds / 3);
    }

    private static Problem Pose(ReferenceCase reference)
    {
        DataSet data = DataFile.Read(reference.Path);
        Loss loss = reference.Loss == "logistic" ? Loss.Logistic : Loss.Squared;
        return Problem.FromRows(
            data.ToRows(), loss, new Penalty { L1 = reference.L1, L2 = reference.L2 }, reference.Intercept);
    }
}
