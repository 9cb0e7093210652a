using BfgsAdmm.Evaluation;
using BfgsAdmm.Solving;
using BfgsAdmm.Tests.Auto;

namespace BfgsAdmm.Tests;

public sealed class DualityGapTests
{
    [Theory]
    [MemberData(nameof(Tables.LossNames), MemberType = typeof(Tables))]
    public void ItIsNeverBelowTheTrueGapAndVanishesAtTheMinimum(string loss)
    {
        var random = new Random(1);
        foreach (PenaltyKind kind in Enum.GetValues<PenaltyKind>())
        {
            for (int trial = 0; trial < 3; trial++)
            {
                // Under a heavy penalty all of the gap can lie in the intercept.
                var penalty = PlainPenalty.Draw(random, kind, random.Next(1, 6), size: trial == 2 ? 30 : 0.2);
                penalty = penalty with { Intercept = trial > 0 };
                AssertBounds(random, penalty, Tables.Draw(random, loss, penalty), $"{kind}, trial {trial}");
            }
        }
    }

    [Fact]
    public void AFeatureThatNothingConfinesLeavesNoBound()
    {
        using var rig = new Rig();
        var penalty = new PlainPenalty(new Penalty { L1 = 1, L1Weights = new double[] { 1, 0 } }, 2, Intercept: true);
        Setup setup = rig.SetUp(Tables.Draw(new Random(1), "squared", penalty).ToProblem(), new SolverSettings());

        Assert.Equal(double.PositiveInfinity, Bound(setup, [0.1, 0.2, 0.3]));
    }

    private static void AssertBounds(Random random, PlainPenalty penalty, TableProblem plain, string what)
    {
        using var rig = new Rig();
        Setup setup = rig.SetUp(plain.ToProblem(), new SolverSettings { Agents = 2 });
        double[] best = penalty.Clamp([.. plain.Minimiser().Select(x => Math.Abs(x) < 1e-8 ? 0 : x)]);
        double least = plain.Objective(best);
        for (int point = 0; point < 60; point++)
        {
            // All coordinates move, or those that are not zero, or the last alone.
            double size = Math.Pow(10, random.Between(-4, 0.5));
            bool Moves(int j) => (point % 3) switch { 0 => true, 1 => best[j] != 0, _ => j == best.Length - 1 };
            double[] x = penalty.Clamp([.. best.Select((at, j) => Moves(j) ? at + random.Between(-size, size) : at)]);
            double bound = Bound(setup, x);

            Assert.True(double.IsFinite(bound), what);
            Close.AtMost(plain.Objective(x) - least, (bound * (1 + 1e-12)) + 1e-14, $"{what}: the true gap");
        }

        Close.AtMost(Bound(setup, best), 1e-4, $"{what}: the bound at the minimum");
    }

    private static double Bound(Setup setup, double[] x)
    {
        EvaluatedPoint point = Rig.Survey(setup, x);
        return setup.Certificate.Duality.Bound(setup.Objective.All, point.X, point.Gradient, point.Loss);
    }
}
