using BfgsAdmm.Tests.Oracle;
using static BfgsAdmm.Tests.Auto.HardProblem;

namespace BfgsAdmm.Tests.Sweep;

/// <summary>One generated problem for each way in which a fit can look finished when it is not.</summary>
public sealed class IllConditionedTests
{
    public static TheoryData<int, bool> Networks => new() { { 1, false }, { 8, false }, { 8, true } };

    [Theory]
    [MemberData(nameof(Networks))]
    public void APanelWithACubicInTheYearIsSolved(int agents, bool ring)
    {
        var random = new Random(1);
        Design design = Designs.WithIndicators(
            Powers(random, 4400, degree: 3, centre: 2005, spread: 15), random.Values(1100), dropsFirst: true);
        AssertSolved(Labelled(design, Loss.Squared, z => z + (0.4 * Normal(random))), agents, ring);
    }

    [Theory]
    [MemberData(nameof(Networks))]
    public void ACubicInTheYearIsSolvedWithEitherCurvature(int agents, bool ring)
    {
        var random = new Random(2);
        ExactProblem problem = Labelled(Powers(random, 200, degree: 3, centre: 1985, spread: 25), Loss.Squared,
            z => 100 + (50 * z) + (4 * Normal(random)));
        AssertSolved(problem, agents, ring);
        AssertSolved(problem, agents, ring, new SolverSettings { Curvature = CurvatureKind.Limited });
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void IndicatorsThatAddUpToWhatPowersNearlyDoHideNothing(bool bounded)
    {
        // Without an intercept the split metric knows nothing of the constant. The bound is never reached.
        ExactProblem problem = SweepProblem.Draw(Kind.SparseWithDenseColumns, 463).Exact;
        double[] lower = bounded ? [-1e12, .. Enumerable.Repeat(double.NegativeInfinity, problem.Features - 1)] : [];
        Assert.False(problem.Intercept);
        AssertSolved(problem with { Penalty = new Penalty { Lower = lower } }, 1, ring: false,
            new SolverSettings { Curvature = CurvatureKind.Limited });
    }

    // Many classes on raw interactions, under an elastic net and under groups; and indicators that add up to the
    // intercept beside a raw polynomial, whose last pivot is rounding error.
    [Theory]
    [InlineData(Kind.Interactions, 75)]
    [InlineData(Kind.Interactions, 229)]
    [InlineData(Kind.SparseWithDenseColumns, 67)]
    public void DirectionsThatNoRowSeesDoNotStallASolve(Kind kind, int seed)
    {
        var drawn = SweepProblem.Draw(kind, seed);

        SolveResult result = Fits.Solve(drawn.Problem, drawn.Settings);

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(new ExactSolution(drawn.Exact).RelativeError(result), -1e-8, 1e-8);
    }

    [Theory]
    [MemberData(nameof(Networks))]
    public void TheTenthPowerIsSolvedAtALooseTolerance(int agents, bool ring)
    {
        var random = new Random(3);
        ExactProblem problem = Labelled(
            Powers(random, 82, degree: 10, centre: -6, spread: 3), Loss.Squared, z => z + (0.003 * Normal(random)));
        AssertSolved(problem, agents, ring, new SolverSettings { Tolerance = 1e-3 }, error: 1e-5);
    }

    [Theory]
    [MemberData(nameof(Networks))]
    public void ColumnsBeyondDoublePrecisionAreNamed(int agents, bool ring)
    {
        // The labels follow a difference in the 14th digit of two columns.
        var random = new Random(4);
        double[][] hidden = random.Table(200, 3);
        var design = Design.Of(
            [.. hidden.Select(u => new[] { u[0], u[1], u[1] + (2e-13 * u[2]) })], [.. hidden.Select(u => u[0] + u[2])]);

        SolveResult result = Solve(Labelled(design, Loss.Squared, z => z), agents, ring);

        Assert.Equal(SolveStatus.Stalled, result.Status);
        Assert.Equal([1, 2], result.UnresolvedFeatures.ToArray().Order());
        Assert.Contains("nearly dependent", result.Hint, StringComparison.Ordinal);
        Assert.InRange(result.Residual, 0.1, 10);
    }

    [Theory]
    [MemberData(nameof(Networks))]
    public void LargeResidualsLeaveTheCoefficientsSevenDigits(int agents, bool ring)
    {
        // Sixth differences vanish on a quintic, so these errors leave every coefficient at 1.
        double[] stencil = [1, -6, 15, -20, 15, -6, 1];
        double[][] table = [.. Enumerable.Range(0, 21)
            .Select(x => Enumerable.Range(1, 5).Select(power => Math.Pow(x, power)).ToArray())];
        var design = Design.Of(table, [.. table.Select((row, x) => 1 + row.Sum() + (200 * stencil[x % 7]))]);

        SolveResult result = AssertSolved(Labelled(design, Loss.Squared, z => z), agents, ring);

        Assert.All(result.Point(), value => Assert.Equal(1, value, 1e-7));
    }

    [Theory]
    [MemberData(nameof(Networks))]
    public void HugeCountsDoNotHideTheRateOfSmallOnes(int agents, bool ring)
    {
        var random = new Random(5);
        Design design = Designs.WithIndicators(
            Design.Of(random.Table(600, 1), new double[600]), [Math.Log(1e8), Math.Log(2)], dropsFirst: true);
        var problem = new ExactProblem(
            Models.Label(random, design, Loss.Poisson, 1)[1..], 2, Loss.Poisson, new Penalty(), Intercept: true);

        SolveResult result = AssertSolved(problem, agents, ring);

        Assert.Equal(
            new ExactSolution(problem).Point, result.Point(), (expected, actual) => Math.Abs(expected - actual) < 1e-5);
    }

    [Theory]
    [MemberData(nameof(Networks))]
    public void RowsOfNoWeightChangeNothing(int agents, bool ring)
    {
        var random = new Random(6);
        var problem = new ExactProblem(
            Models.Label(random, Designs.Plain(random, 40, 1, 0), Loss.Poisson, 3), 1, Loss.Poisson, new Penalty(),
            Intercept: true);
        Observation junk = Observation.Of([9999]) with { Label = -9999, Weight = 0 };

        SolveResult result = AssertSolved(problem with { Rows = [junk, .. problem.Rows, junk] }, agents, ring);

        Assert.Equal(Solve(problem, 1, ring: false).Point(), result.Point(),
            (expected, actual) => Math.Abs(expected - actual) < 1e-5);
    }

    [Theory]
    [MemberData(nameof(Networks))]
    public void HuberWithLabelsInTheMillionsTakesFewRounds(int agents, bool ring)
    {
        var random = new Random(7);
        ExactProblem problem =
            Labelled(Designs.Plain(random, 1000, 6, 0.5), Loss.Huber(), z => 1e6 * (3 + z + (0.4 * Normal(random))));
        Assert.InRange(AssertSolved(problem, agents, ring).Rounds, 1, 300);
    }

    [Theory]
    [MemberData(nameof(Networks))]
    public void TheHingeOnSeparableRowsTakesFewRounds(int agents, bool ring)
    {
        ExactProblem problem =
            Labelled(Designs.Plain(new Random(8), 600, 20, 0.5), Loss.SquaredHinge, z => z > 0 ? 1 : 0);
        Assert.InRange(
            AssertSolved(problem with { Penalty = new Penalty { L2 = 1e-7 }, Intercept = false }, agents, ring).Rounds,
            1, 300);
    }

    [Theory]
    [MemberData(nameof(Networks))]
    public void WideCorrelatedGroupsAreSolvedWithExactZeros(int agents, bool ring)
    {
        var random = new Random(9);
        ExactProblem problem =
            Labelled(Designs.Plain(random, 24, 150, 0.9), Loss.Squared, z => z + (0.1 * Normal(random))) with
            {
                Penalty =
                    new Penalty { GroupLasso = 4e-4, Groups = Enumerable.Range(0, 150).Select(j => j / 5).ToArray() },
            };

        bool[] zeros = [.. AssertSolved(problem, agents, ring).Coefficients.ToArray().Select(value => value == 0)];

        Assert.Contains(true, zeros);
        Assert.Equal(new ExactSolution(problem).Point[..^1].Select(value => Math.Abs(value) < 1e-8), zeros);
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void EveryMethodReturnsExactZeros(Method method)
    {
        var random = new Random(10);
        ExactProblem problem =
            Labelled(Designs.Plain(random, 200, 12, 0), Loss.Logistic, z => z + Normal(random) > 0 ? 1 : 0) with
            {
                Penalty = new Penalty { L1 = 0.03 },
            };

        bool[] zeros = [.. AssertSolved(problem, 4, ring: true, new SolverSettings { Method = method })
            .Coefficients.ToArray().Select(value => value == 0)];

        Assert.Contains(true, zeros);
        Assert.Equal(new ExactSolution(problem).Point[..^1].Select(value => Math.Abs(value) < 1e-8), zeros);
    }

    [Theory]
    [MemberData(nameof(Networks))]
    public void AFeatureThatSeparatesSomeRowsIsNamed(int agents, bool ring)
    {
        foreach (Loss loss in (Loss[])[Loss.Logistic, Loss.Poisson, Loss.Multinomial])
        {
            var random = new Random(11);
            Observation[] rows = Models.Label(random, Designs.Plain(random, 200, 2, 0), loss, 1);
            var plain = new ExactProblem(rows, 2, loss, new Penalty(), Intercept: true);
            Observation[] marked = [.. rows[..5].Select(row => new Observation([0, 1, 2], [.. row.Values, 1]))];

            Assert.Equal([2], Solve(plain with { Rows = [.. rows, .. marked], Features = 3 }, agents, ring)
                .UnboundedFeatures.ToArray());
            Assert.Empty(Solve(plain, agents, ring).UnboundedFeatures.ToArray());
        }
    }

    [Fact]
    public void AClassWithoutWeightIsRefused()
    {
        Observation[] rows = [.. new Random(12).Table(20, 2)
            .Select((row, i) => Observation.Of(row) with { Label = i % 2, Weight = i % 2 })];
        var problem = new ExactProblem(rows, 2, Loss.Logistic, new Penalty { L1 = 0.01 }, Intercept: true);
        Assert.Contains(
            "one class has no weight", Assert.Throws<BadInputException>(() => Solve(problem, 1, ring: false)).Message,
            StringComparison.Ordinal);
    }

    private static Design Powers(Random random, int rows, int degree, double centre, double spread)
    {
        double[] hidden = random.Values(rows), truth = random.Values(degree);
        double[] Of(double value) => [.. Enumerable.Range(1, degree).Select(power => Math.Pow(value, power))];
        return Design.Of(
            [.. hidden.Select(u => Of(centre + (spread * u)))], [.. hidden.Select(u => Loops.Dot(Of(u), truth))]);
    }

    private static ExactProblem Labelled(Design design, Loss loss, Func<double, double> labelOf) =>
        new([.. design.Rows.Zip(design.Signals, (row, z) => row with { Label = labelOf(z) })], design.Features, loss,
            new Penalty(), Intercept: true);

    private static SolveResult Solve(ExactProblem problem, int agents, bool ring, SolverSettings? settings = null) =>
        Fits.Solve(problem.ToProblem(), (settings ?? new SolverSettings()) with
        {
            Agents = agents,
            Graph = ring ? Graph.Ring(agents) : null,
            Threads = 1,
        });

    private static SolveResult AssertSolved(
        ExactProblem problem, int agents, bool ring, SolverSettings? settings = null, double error = 1e-8)
    {
        SolveResult result = Solve(problem, agents, ring, settings);
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(new ExactSolution(problem).RelativeError(result), -error, error);
        return result;
    }
}
