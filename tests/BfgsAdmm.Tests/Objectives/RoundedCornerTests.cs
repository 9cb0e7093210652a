using BfgsAdmm.Objectives;

namespace BfgsAdmm.Tests;

public sealed class RoundedCornerTests
{
    [SeededProperty]
    public void TheForceSolvesItsEquationAndTheCurvatureIsItsDerivative(Random random)
    {
        (double width, double barrier, double a) =
            (random.Between(0.1, 2), random.Between(1e-3, 1), random.Between(-5, 5));
        RoundedCorner size = RoundedCorner.OfSize(width, barrier), excess = RoundedCorner.OfExcess(width, barrier);
        (double f, double g) = (size.Force(a), excess.Force(a));

        Close.Equal(a, (width * f) + (barrier * f / (1 - Math.Abs(f))), 1e-9, "The two-sided equation");
        Close.Equal(a, (width * g) - (barrier / g), 1e-9, "The one-sided equation");
        foreach ((RoundedCorner corner, double force) in new[] { (size, f), (excess, g) })
        {
            double difference = (corner.Force(a + 1e-6) - corner.Force(a - 1e-6)) / 2e-6;
            Close.Equal(difference, corner.Curvature(a, force, force), 1e-6, "The curvature");
        }
    }

    [SeededProperty]
    public void AnEstimateNeverReachesItsLimit(Random random)
    {
        (double a, double step, double estimate) =
            (random.Between(-5, 5), random.Between(-1e6, 1e6), random.Between(0.01, 0.99));

        Assert.InRange(RoundedCorner.OfSize(0, 1e-3).Follow(a, estimate, step), -0.9, 0.9991);
        Assert.InRange(RoundedCorner.OfExcess(1, 1e-3).Follow(a, estimate, step), 0.001, double.MaxValue);
    }
}
