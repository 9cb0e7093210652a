using BfgsAdmm.Methods;
using BfgsAdmm.Tests.Oracle;
using BfgsAdmm.Tests.Sweep;

namespace BfgsAdmm.Tests.Auto;

/// <summary>
/// One agent with fewer rows than columns under a ridge penalty, whose steps are held as multipliers of the rows.
/// </summary>
public sealed class RowSpanTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ItsRoundsAloneReachTheMinimumOfEveryLoss(bool intercept)
    {
        foreach (Loss loss in (Loss[])[Loss.Squared, Loss.Logistic, Loss.Poisson, Loss.Huber(), Loss.SquaredHinge])
        {
            var random = new Random(1);
            Observation[] rows = Models.Label(random, Designs.Plain(random, 45, 70, 0.3), loss, 1);
            rows = [.. rows.Select(row => row with { Weight = random.Next(4), Offset = random.Between(-0.2, 0.2) })];
            var problem = new ExactProblem(rows, 70, loss, new Penalty { L2 = 0.3 }, intercept);
            using Solver solver =
                Fits.NewSolver(problem.ToProblem(), new SolverSettings { Curvature = CurvatureKind.Limited });
            List<(bool InSpan, double Objective)> rounds = [];

            SolveResult result = solver.Solve(
                progress => rounds.Add((solver.Loop.Method is RowSpanRounds, progress.EvaluateObjective())));

            Assert.True(result.Status == SolveStatus.Converged && rounds.Count < 60,
                $"{loss}: {result.Status} after {rounds.Count} rounds");
            Assert.InRange(new ExactSolution(problem).RelativeError(result), -1e-10, 1e-9);
            Assert.Equal(result.Objective, rounds.TakeWhile(round => round.InSpan).Last().Objective, 1e-9);
        }
    }
}
