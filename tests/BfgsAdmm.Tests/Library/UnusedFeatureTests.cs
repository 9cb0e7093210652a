namespace BfgsAdmm.Tests;

public sealed class UnusedFeatureTests
{
    private const int Used = 40, Spacing = Route.ManyFeatures / Used, Unused = 7;

    private static readonly SolverSettings Settings = new() { Tolerance = 1e-8, Agents = 2, Threads = 1 };
    private static readonly Penalty Net = new() { L1 = 2e-3, L2 = 0.01 };

    private readonly Rows rows = Route.SparseRows(200, 5, Used);

    [Fact]
    public void TheFitIsThatOfTheUsedColumnsAlone()
    {
        (int[] starts, int[] columns, double[] values) = PlainArrays.Of(rows.Store);
        Rows narrow =
            Rows.Sparse(starts, Array.ConvertAll(columns, column => column / Spacing), values, Used, rows.Labels);
        double[] expected = Fits.Solve(Problem.FromRows(narrow, Loss.Logistic, Net), Settings).Point();

        double[] wide = Fits.Solve(Problem.FromRows(rows, Loss.Logistic, Net), Settings).Point();

        Assert.Contains(expected[..^1], value => value != 0);
        Close.Equal([.. wide.Select((_, j) => j % Spacing == 0 ? expected[j / Spacing] : 0)], wide, 1e-7, "The fit");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void APenaltyThatMovesAnUnusedFeatureBringsItBack(bool solvesFirst)
    {
        double[] lower = [.. Enumerable.Range(0, Route.ManyFeatures).Select(j => j == Unused ? 0.5 : -100)];
        (int[] starts, int[] columns, double[] values) = PlainArrays.Of(rows.Store);
        Rows own = Rows.Sparse(starts, columns, values, rows.Features, rows.Labels);
        SolveResult free = Fits.Solve(Problem.FromRows(rows, Loss.Logistic, Net), Settings);
        using Solver solver = Fits.NewSolver(Problem.FromRows(own, Loss.Logistic, Net), Settings);
        Assert.NotNull(solver.Setup.Units.Kept);

        // The caller may reuse its rows once the solver is made.
        Array.Fill(values, double.NaN);
        _ = solvesFirst ? solver.Solve() : null;
        solver.SetRegularizer(Net with { Lower = lower });
        SolveResult bounded = solver.Solve();
        solver.SetRegularizer(Net);
        SolveResult again = solver.Solve();

        Assert.Equal((SolveStatus.Converged, SolveStatus.Converged), (bounded.Status, again.Status));
        Close.Equal([.. free.Point().Select((x, j) => j == Unused ? 0.5 : x)], bounded.Point(), 1e-6, "With the bound");
        Close.Equal(free.Objective + (Net.L1 / 2) + (Net.L2 / 8), bounded.Objective, 1e-12, "The objective");
        Close.Equal(free.Point(), again.Point(), 1e-6, "Without it again");
        Assert.Equal(solvesFirst, bounded.Rounds < free.Rounds / 2);
    }
}
