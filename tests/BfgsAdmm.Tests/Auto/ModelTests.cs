namespace BfgsAdmm.Tests.Auto;

/// <summary>Every loss with every kind of penalty, against the independent solver.</summary>
public sealed class ModelTests
{
    public static IEnumerable<object[]> Combinations =>
        from loss in new[] { "logistic", "squared", "poisson", "huber", "squared-hinge" }
        from terms in new[] { "row weights", "l1 weights", "groups", "bounds" }
        select new object[] { loss, terms };

    [Theory]
    [MemberData(nameof(Combinations))]
    public void ReachesTheIndependentOptimum(string loss, string terms)
    {
        Hardship[] hardships =
        [
            Hardship.None, Hardship.ScaledColumns | Hardship.OneClassShards,
            Hardship.CorrelatedColumns | Hardship.DegenerateColumns,
        ];
        for (int seed = 0; seed < hardships.Length; seed++)
        {
            HardProblem hard = Draw(seed, hardships[seed], Loss.Named(loss, 0.7)!, terms);
            foreach (SolverSettings settings in new SolverSettings[]
            {
                new() { Agents = 1 + seed }, new() { Graph = Graph.Ring(5) },
            })
            {
                double[] x = HardProblemTests.AssertSolved(hard, hard.Problem, settings).Coefficients.ToArray();
                Assert.All(x.Index(), each => Assert.InRange(
                    each.Item, hard.Plain.BoundsOf(each.Index).Lower, hard.Plain.BoundsOf(each.Index).Upper));
            }
        }
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void EveryMethodTakesEveryPenalty(Method method)
    {
        foreach (string terms in new[] { "l1 weights", "groups", "bounds" })
        {
            HardProblem hard = Draw(1, Hardship.None, Loss.Huber(2), terms);
            HardProblemTests.AssertSolved(
                hard, hard.Problem, new SolverSettings { Method = method, Graph = Graph.Ring(4), MaxRounds = 200_000 });
        }
    }

    [Fact]
    public void AGroupIsZeroAsAWhole()
    {
        double[][] rows = new Random(1).Table(200, 6);
        var penalty = new Penalty { GroupLasso = 0.05, Groups = new[] { 4, 9, 4, 9, -1, 9 } };
        var plain = new TableProblem(
            rows, [.. rows.Select(row => row[0] + (0.02 * row[1]))], Loss.Squared, penalty, Intercept: true);

        SolveResult result = Fits.Solve(plain.ToProblem(), new SolverSettings());

        Assert.Equal(
            [true, false, true, false, true, false], result.Coefficients.ToArray().Select(value => value != 0));
    }

    [Fact]
    public void APathStartsWhereTheFirstCoefficientIsAboutToEnter()
    {
        TableProblem plain = Draw(2, Hardship.None, Loss.Logistic, "l1 weights").Plain;
        using var solver = new Solver(plain.ToProblem(), new SolverSettings { Agents = 3 });
        int Penalised(SolveResult result) =>
            result.Coefficients.ToArray().Where((value, j) => value != 0 && plain.L1Of(j) > 0).Count();

        var path = L1Path.Solve(solver, plain.Penalty, steps: 8, lastShare: 0.01).ToList();

        Assert.Equal(0, Penalised(path[0].Result));
        Assert.Equal(1, Penalised(Fits.Solve(
            (plain with { Penalty = plain.Penalty with { L1 = 0.999 * path[0].L1 } }).ToProblem(),
            new SolverSettings())));
        Assert.Equal(0.01, path[^1].L1 / path[0].L1, 1e-12);
        int coldRounds = 0;
        foreach ((double l1, SolveResult warm) in path)
        {
            TableProblem posed = plain with { Penalty = plain.Penalty with { L1 = l1 } };
            Assert.InRange(posed.RelativeError(warm), -1e-6, 1e-6);
            coldRounds += Fits.Solve(posed.ToProblem(), new SolverSettings { Agents = 3 }).Rounds;
        }

        Assert.InRange(path.Sum(point => point.Result.Rounds), 1, coldRounds - 1);
    }

    [Fact]
    public void BadPenaltiesAndLabelsAreRefusedByName()
    {
        Rows rows = Rows.Dense(new double[] { 1, 2, 3, 4 }, 2, new double[] { 1, -1 });
        string Refusal(Penalty penalty, Loss? loss = null) =>
            Assert.Throws<BadInputException>(
                () => Fits.Solve(Problem.FromRows(rows, loss ?? Loss.Squared, penalty), new SolverSettings())).Message;

        Assert.Equal("There are 2 features but 1 l1 weights.", Refusal(new Penalty { L1Weights = new double[1] }));
        Assert.StartsWith("The l1 weight of feature 1", Refusal(new Penalty { L1Weights = new double[] { 1, -1 } }),
            StringComparison.Ordinal);
        Assert.StartsWith("Feature 1 has no value",
            Refusal(new Penalty { Lower = new double[] { 0, 2 }, Upper = new double[] { 1, 1 } }),
            StringComparison.Ordinal);
        Assert.Equal("The group lasso needs each feature's group.", Refusal(new Penalty { GroupLasso = 1 }));
        Assert.EndsWith("combined with bounds.",
            Refusal(new Penalty { GroupLasso = 1, Groups = new int[2], Lower = new double[2] }),
            StringComparison.Ordinal);
        Assert.StartsWith("Row 1 has label -1", Refusal(new Penalty(), Loss.Poisson), StringComparison.Ordinal);
    }

    private static HardProblem Draw(int seed, Hardship hardships, Loss loss, string terms)
    {
        var hard = HardProblem.Draw(seed, hardships, loss);
        var random = new Random(seed);
        int d = hard.Plain.Features;
        double[] Each(Func<int, double> value) => [.. Enumerable.Range(0, d).Select(value)];
        double[] units = Each(j => 1 / Math.Max(hard.Plain.Rows.Max(row => Math.Abs(row[j])), 1e-6));
        TableProblem plain = terms switch
        {
            "row weights" =>
                hard.Plain with { Weights = [.. hard.Plain.Labels.Select(_ => random.Next(4) * random.NextDouble())] },
            "l1 weights" => hard.Plain with
            {
                Penalty = new Penalty { L1 = 0.02, L2 = 1e-4, L1Weights = Each(j => j % 3 * random.NextDouble()) },
            },
            "groups" => hard.Plain with
            {
                Penalty = new Penalty
                {
                    L1 = 1e-3,
                    L2 = 1e-3 * (seed % 2),
                    GroupLasso = 0.03,
                    Groups = Array.ConvertAll(units, _ => random.Next(-1, d / 3)),
                },
            },
            _ => hard.Plain with
            {
                Penalty = hard.Plain.Penalty with
                {
                    Lower = Each(j => units[j] * random.GetItems([double.NegativeInfinity, -0.3, 0, 0.05], 1)[0]),
                    Upper = Each(j => units[j] * random.GetItems([double.PositiveInfinity, 0.4], 1)[0]),
                },
            },
        };
        return hard with { Plain = plain, Problem = plain.ToProblem(), Description = $"{terms}; {hard.Description}" };
    }
}
