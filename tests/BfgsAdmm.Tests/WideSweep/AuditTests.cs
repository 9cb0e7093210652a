using BfgsAdmm.Tests.Oracle;
using BfgsAdmm.Tests.Sweep;
using BfgsAdmm.Tests.WideSweep.Check;

namespace BfgsAdmm.Tests.WideSweep;

/// <summary>The wide sweep's check must find the errors that are known to be there, and no others.</summary>
public sealed class AuditTests
{
    [Fact]
    public void ItFindsTheOraclesGapForEveryLossAndPenalty()
    {
        for (int seed = 0; seed < 20; seed++)
        {
            var problem = new WideProblem(SweepProblem.Draw(Kind.AnyModel, seed).Exact, []);
            var exact = new ExactObjective(problem.Exact);
            double[] least = new ExactSolution(problem.Exact).Point, halfway = [.. least.Select(x => x / 2)];

            var audit = Audit.Of(problem, new Claim(halfway, Converged: true, 0, null));

            double gap = (exact.Value(halfway) - exact.Value(least)).High;
            Assert.Equal(gap, audit.AtPoint - audit.Lowest, 1e-7 * (audit.AtZero - audit.Lowest));
        }
    }

    [Theory]
    [InlineData(7)]
    [InlineData(62)]
    public void ItCatchesASolveStoppedEarlyAndFalseReports(int seed)
    {
        var problem = WideProblem.Draw(seed);
        var right = Claim.Of(problem, problem.Solve(problem.Settings).Result);
        var early = Claim.Of(problem, problem.Solve(problem.Settings with { MaxRounds = 3 }).Result);
        double gap = early.Objective - right.Objective;

        var audit = Audit.Of(problem, early);
        string Fault(Claim claim) => Assert.Single((audit with { Claim = claim }).Faults);

        Assert.Empty(Audit.Of(problem, right).Faults);
        Assert.Empty(audit.Faults);
        Assert.InRange(audit.AtPoint - audit.Lowest, 0.9 * gap, 1.001 * gap);
        Assert.Equal("falsely converged", Fault(early with { Converged = true }));
        Assert.StartsWith("gap bound", Fault(early with { GapBound = gap / 2 }), StringComparison.Ordinal);
        Assert.StartsWith("objective", Fault(early with { Objective = right.Objective }), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(2, 1.7e9, 12_000)]
    [InlineData(3, 2000, 20)]
    public void ItCatchesAPointThatIsWrongOnlyAlongANearlyDependentDirection(int degree, double origin, int span)
    {
        var random = new Random(1);
        WideDesign panel = WideDesigns.Panel(random, "time", units: 850, degree, origin, span);
        Observation[] rows = Models.Label(random, panel.Design, Loss.Squared, 1);
        var exact = new ExactProblem(rows, panel.Design.Features, Loss.Squared, new Penalty(), Intercept: false);
        var problem = new WideProblem(exact, panel.Blocks);

        // The best fit without the first units' highest power is right in every direction but those.
        Observation Shortened(Observation row) =>
            row.Columns[0] < 30 ? row with { Columns = row.Columns[..^1], Values = row.Values[..^1] } : row;
        double[] right = new ExactSolution(exact).Point;
        double[] wrong = new ExactSolution(exact with { Rows = [.. rows.Select(Shortened)] }).Point;
        var objective = new ExactObjective(exact);
        Audit AuditOf(double[] x) => Audit.Of(problem, new Claim(x, Converged: true, objective.Value(x).High, null));

        Audit audit = AuditOf(wrong);

        Assert.Empty(AuditOf(right).Faults);
        Assert.Equal(["falsely converged"], audit.Faults);
        Assert.Equal(objective.Value(right).High, audit.Lowest, 1e-8 * audit.AtZero);
    }
}
