using BfgsAdmm.Evaluation;
using BfgsAdmm.Methods;
using BfgsAdmm.Solving;
using BfgsAdmm.Stopping;

namespace BfgsAdmm.Tests.Stopping;

/// <summary>Column 1 fits better than its near twin, column 0. With that a hair too large, a bound holds it.</summary>
public sealed class HeldZeroTests
{
    private const int Features = 40;
    private const double Level = 1000, Difference = 1e-6;

    [Theory]
    [InlineData(1, 0)]
    [InlineData(-1, 0)]
    [InlineData(1, 1e-30)]
    public void AZeroThatItsBoundBarelyHoldsJoinsTheProof(int sign, double l1)
    {
        using var rig = new Rig();
        double[] zeros = new double[Features], point = new double[Features + 1];
        Penalty penalty = sign > 0 ? new() { L1 = l1, Lower = zeros } : new() { L1 = l1, Upper = zeros };
        Setup setup = rig.SetUp(Problem.FromRows(Twins(sign), Loss.Squared, penalty, intercept: false), new());
        point[0] = sign * (Level + (2 * Difference));
        EvaluatedPoint anchor = Rig.Survey(setup, point);
        Subspace space = setup.Incumbent.Space;
        space.Restrict([0]);

        Assert.Null(setup.Certificate.Assess(anchor, Scrutiny.Thorough).Ending);

        FeatureSelector.Select(space, setup.Objective.All, anchor, setup.Certificate.Doubt(anchor), takesAll: false);
        Assert.Equal([0, 1], space.Coordinates.ToArray());
        Assert.Null(setup.Certificate.Assess(anchor, Scrutiny.Thorough).Ending);
    }

    // Each of the other columns has a row of its own, and is held firmly.
    private static Rows Twins(int sign)
    {
        (double[] values, double[] labels) = (new double[Features * Features], new double[Features]);
        (values[0], values[1], labels[0]) = (1, 1 + Difference, sign * (Level + 1));
        (values[Features], values[Features + 1], labels[1]) = (1, 1 - Difference, sign * (Level - 1));
        for (int row = 2; row < Features; row++)
        {
            (values[(row * Features) + row], labels[row]) = (1, -0.1 * sign);
        }

        return Rows.Dense(values, Features, labels);
    }
}
