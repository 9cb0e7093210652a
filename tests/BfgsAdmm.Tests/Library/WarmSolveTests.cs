using BfgsAdmm.Tests.Auto;

namespace BfgsAdmm.Tests;

public sealed class WarmSolveTests
{
    /// <summary>Nothing that a solve leaves behind, finished or not, may mislead the next.</summary>
    [SeededProperty(MaxTest = 40)]
    public void AfterAnyOtherPenaltiesASolverReachesWhatANewOneDoes(Random random)
    {
        int features = random.Next(2, 40);
        PlainPenalty Next() => PlainPenalty.Draw(
            random, (PenaltyKind)random.Next(5), features, size: Math.Pow(10, random.Between(-2, 0.5)));
        string loss = random.GetItems(["logistic", "squared", "poisson", "huber", "squared-hinge"], 1)[0];
        TableProblem plain = Tables.Draw(random, loss, Next(), count: random.Next(30, 90));
        int agents = random.Next(1, 4);
        var settings = new SolverSettings
        {
            Agents = agents,
            Graph = agents == 3 && random.Next(2) == 0 ? Graph.Ring(agents) : null,
            Curvature = random.Next(2) == 0 ? CurvatureKind.Limited : CurvatureKind.Auto,
            Threads = 1,
        };
        using Solver solver = Fits.NewSolver(plain.ToProblem(), settings);
        for (int solve = 0; solve < 5; solve++)
        {
            plain = plain with { Penalty = Next().Penalty };
            solver.SetRegularizer(random.Next(6) == 0 ? new ProxOnly(plain.Penalty) : plain.Penalty);
            if (random.Next(3) == 0)
            {
                using var soon = new CancellationTokenSource();
                solver.Solve(_ => soon.Cancel(), soon.Token);
            }

            SolveResult warm = solver.Solve(), cold = Fits.Solve(plain.ToProblem(), new SolverSettings { Threads = 1 });

            Assert.Equal((SolveStatus.Converged, SolveStatus.Converged), (warm.Status, cold.Status));
            Close.Equal(cold.Objective, warm.Objective, 1e-6, $"{loss}, solve {solve}");
            Close.Equal(plain.Objective(plain.PointOf(warm)), warm.Objective, 1e-11, "The reported objective");
        }
    }
}
