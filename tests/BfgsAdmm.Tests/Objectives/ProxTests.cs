using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Tests;

public sealed class ProxTests
{
    [SeededProperty(MaxTest = 8)]
    public void ThePenaltysProxMeetsItsOptimalityCondition(Random random, bool lasso, bool ridge)
    {
        foreach (int length in Draws.Lengths)
        {
            var penalty = new Penalty { L1 = lasso ? random.NextDouble() : 0, L2 = ridge ? random.NextDouble() : 0 };
            double step = random.Between(0.1, 2);
            double[] x = random.Values(length), u = [.. x];
            penalty.Prox(u, step);
            double[] pull = [.. x.Zip(u, (from, to) => (from - to) / step)];
            double[] nearest = [.. u.Zip(pull, (at, force) =>
                at == 0
                    ? Math.Clamp(force, -penalty.L1, penalty.L1)
                    : (penalty.L1 * Math.Sign(at)) + (penalty.L2 * at))];
            Close.Equal(nearest, pull, 1e-13, "(x − u)/step against the nearest subgradient");
            Close.Equal(
                x.Sum(value => (penalty.L1 * Math.Abs(value)) + (penalty.L2 * value * value / 2)), penalty.Value(x),
                1e-13, "The value");
        }
    }

    [SeededProperty(MaxTest = 300)]
    public void ACoordinatesMinimiserBeatsEveryFeasiblePoint(Random random)
    {
        double lower = random.Between(-2, 0.5), x = random.Between(-1, 1), slope = random.Between(-2, 2),
            curvature = random.Between(0.1, 3);
        var penalty =
            new CoordinatePenalty(random.NextDouble(), random.NextDouble(), lower, lower + random.Between(0.1, 3));
        double Model(double u) => (penalty.L1 * Math.Abs(u)) + (penalty.L2 * u * u / 2) + (slope * (u - x))
            + (curvature * (u - x) * (u - x) / 2);

        double best = penalty.Minimise(x, slope, curvature), other = random.Between(penalty.Lower, penalty.Upper);
        Assert.InRange(best, penalty.Lower, penalty.Upper);
        Close.AtMost(
            Model(best), random.Values(200, penalty.Lower, penalty.Upper).Min(Model) + 1e-14, "The model's value");
        Close.Equal(
            0, penalty.Violation(best, slope + (curvature * (best - x))), 1e-13, "The violation at the minimiser");
        Close.Equal((Model(other + 1e-7) - Model(other - 1e-7)) / 2e-7,
            penalty.Violation(other, slope + (curvature * (other - x))), 1e-6, "The violation elsewhere");
    }

    [SeededProperty]
    public void AProxStepScalesThePenaltyAndSparesTheIntercept(Random random, bool builtIn)
    {
        int features = random.Next(1, 30);
        double weight = random.Between(0.1, 2), factor = random.Between(0.5, 2);
        var penalty = new Penalty { L1 = random.NextDouble(), L2 = random.NextDouble() };
        using var arena = new Arena();
        var share = new Regularization(arena, new CoefficientLayout(features, HasIntercept: true), weight);
        share.Use(builtIn ? penalty : new Disguised(penalty));

        double[] x = random.Values(features + 1), slope = random.Values(x.Length),
            curvatures = random.Values(x.Length, 0.5, 3), u = new double[x.Length];
        share.Conform(curvatures);
        share.ProxStep(x, slope, curvatures, factor, u);
        for (int j = 0; j < x.Length; j++)
        {
            double step = 1 / (factor * curvatures[j]), moved = x[j] - (step * slope[j]),
                applied = j < features ? weight * step : 0;
            double expected =
                Math.Sign(moved) * Math.Max(Math.Abs(moved) - (applied * penalty.L1), 0) / (1 + (applied * penalty.L2));
            Close.Equal(expected, u[j], 1e-13, $"Coordinate {j}");
        }

        Close.Equal(
            weight * x.Take(features).Sum(value => (penalty.L1 * Math.Abs(value)) + (penalty.L2 * value * value / 2)),
            share.Value(x), 1e-13, "The value");
    }

    private sealed class Disguised(Penalty penalty) : IRegularizer
    {
        public double Value(ReadOnlySpan<double> x) => penalty.Value(x);

        public void Prox(Span<double> x, double stepSize) => penalty.Prox(x, stepSize);
    }
}
