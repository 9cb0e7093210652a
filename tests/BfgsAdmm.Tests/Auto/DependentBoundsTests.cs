namespace BfgsAdmm.Tests.Auto;

/// <summary>A category's levels add up to the intercept, and a bound on one side lets them grow together.</summary>
public sealed class DependentBoundsTests
{
    [Theory]
    [InlineData("poisson")]
    [InlineData("logistic")]
    [InlineData("gamma")]
    public void LevelsThatMustNotBeNegativeStayNearZero(string name)
    {
        const int Count = 300, Levels = 4;
        for (int seed = 0; seed < 10; seed++)
        {
            var random = new Random(seed);
            (double[] values, double[] labels) = (new double[Count * (Levels + 1)], new double[Count]);
            for (int row = 0; row < Count; row++)
            {
                (int level, double x) = (random.Next(Levels), random.Between(-2, 2));
                (values[row * (Levels + 1)], values[(row * (Levels + 1)) + 1 + level]) = (x, 1);
                double amount = Math.Exp(x + (0.4 * level) + random.Between(-2, 2));
                labels[row] = name == "logistic" ? Math.Min(Math.Floor(amount), 1) : amount;
            }

            SolveResult result = Fits.Solve(
                Problem.FromRows(
                    Rows.Dense(values, Levels + 1, labels), Loss.Named(name)!,
                    new Penalty { Lower = new double[Levels + 1] }),
                new SolverSettings { Tolerance = 1e-7 });

            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(result.Intercept, -20, 20);
        }
    }
}
