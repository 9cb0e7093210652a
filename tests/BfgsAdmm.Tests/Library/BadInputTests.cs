namespace BfgsAdmm.Tests;

/// <summary>Each case is keyed by the words that its message must contain.</summary>
public sealed class BadInputTests
{
    private const double NaN = double.NaN, Infinity = double.PositiveInfinity;

    private static readonly SolverSettings Paper = new() { Method = Method.Paper, Threads = 1 };

    private static readonly Dictionary<string, Func<object>> Cases = new()
    {
        ["disconnected: no path leads from agent 0 to agent 2"] = () => Graph.FromEdges(4, [(0, 1), (2, 3)]),
        ["edge 1 1 links an agent to itself"] = () => Graph.FromEdges(2, [(0, 1), (1, 1)]),
        ["edge 0 2 names an agent outside 0 to 1"] = () => Graph.FromEdges(2, [(0, 2)]),
        ["edge -1 0 names an agent outside"] = () => Graph.FromEdges(2, [(-1, 0)]),
        ["agents must be from 1 to 1000000, but is 0"] = () => Graph.Ring(0),
        ["agents must be from 1 to 1000000, but is -4"] = () => Graph.Grid(-4),
        ["probability must be above 0 and at most 1, but is 1.5"] = () => Graph.Bernoulli(5, 1.5, 0),
        ["probability must be above 0 and at most 1, but is NaN"] = () => Graph.Bernoulli(5, NaN, 0),
        ["were all disconnected"] = () => Graph.Bernoulli(10, 1e-6, 0),

        ["need 4 values, but there are 3"] = () => Dense([1, 2, 3], 2, [0, 1]),
        ["2 labels but 1 weights"] = () => Dense([1, 2], 1, [0, 1], [1]),
        ["feature count"] = () => Dense([], -1, []),
        ["row 1, column 0 is NaN"] = () => Dense([1, 2, NaN, 4], 2, [0, 1]),
        ["row 0, column 1 is Infinity"] =
            () => Rows.Dense(new[] { 1, 2, Infinity, 4 }, 2, new[] { 0.0, 1 }, columnMajor: true),
        ["label of row 1 is NaN"] = () => Dense([1, 2], 1, [0, NaN]),
        ["weight of row 1 must be zero or positive"] = () => Dense([1, 2], 1, [0, 1], [1, -1]),
        ["need 3 row starts, but there are 2"] = () => Sparse([0, 1], [0], [1]),
        ["row starts run from 1 to 2"] = () => Sparse([1, 1, 2], [0, 1], [1, 1]),
        ["column indices (2) and values (1)"] = () => Sparse([0, 1, 2], [0, 1], [1]),
        ["Row 0 runs from entry 0 to 3"] = () => Sparse([0, 3, 2], [0, 1], [1, 1]),
        ["Row 1 has column index 3, outside 0 to 2"] = () => Sparse([0, 1, 2], [0, 3], [1, 1]),
        ["Row 0 has column index 1 after 1"] = () => Sparse([0, 2, 2], [1, 1], [1, 1]),
        ["row 1, column 2 is NaN"] = () => Sparse([0, 0, 2], [0, 2], [1, NaN]),

        ["l1 penalty must be zero or positive and finite, but is -1"] =
            () => Problem.FromRows(Two, Loss.Squared, new Penalty { L1 = -1 }),
        ["l2 penalty must be zero or positive and finite, but is NaN"] =
            () => Problem.FromRows(Two, Loss.Squared, new Penalty { L2 = NaN }),
        ["l1 penalty must be zero or positive and finite, but is Infinity"] =
            () => Replace(new Penalty { L1 = Infinity }),
        ["Shard 1 has 2 features, but shard 0 has 1"] =
            () => Problem.FromShards([Two, Dense([1, 2], 2, [0])], Loss.Squared),
        ["At least one shard"] = () => Problem.FromShards([], Loss.Squared),
        ["no features, and there is no intercept"] =
            () => Problem.FromRows(Dense([], 0, [0, 1]), Loss.Squared, intercept: false),
        ["dimension must be positive"] = () => Problem.FromLosses(0, Fits.Bowls(1)),
        ["At least one loss"] = () => Problem.FromLosses(1, []),
        ["loss at position 1 is null"] = () => Problem.FromLosses(1, [Fits.Bowls(1)[0], null!]),

        ["two classes, but every label is 1"] = () => Fit(Dense([1, 2], 1, [1, 1]), Loss.Logistic),
        ["Row 1 has label 2"] = () => Fit(Dense([1, 2, 3], 1, [1, 2, 3]), Loss.Logistic),
        ["weights add up to zero"] = () => Fit(Dense([1, 2], 1, [0, 1], [0, 0]), Loss.Squared),
        ["nothing to fit"] = () => Fit(Dense([], 1, []), Loss.Squared),
        ["too large to square"] = () => Fit(Dense([1e200, 2], 1, [1, 0]), Loss.Squared),
        ["NaN or infinite at the starting point"] =
            () => Fits.Solve(Problem.FromLosses(1, [new Bowl([NaN], [1])]), Paper),

        ["graph has 3 agents, but the problem has 5"] =
            () => Fits.Solve(Problem.FromLosses(1, Fits.Bowls(1)), Paper with { Graph = Graph.Ring(3) }),
        ["2 agents were asked for, but there are 5"] =
            () => Fits.Solve(Problem.FromLosses(1, Fits.Bowls(1)), Paper with { Agents = 2 }),
        ["agents must be from 1 to 1000000, but is -1"] = () => Fit(Paper with { Agents = -1 }),
        ["leader must be an agent from 0 to 1, but is 2"] = () => Fit(Paper with { Agents = 2, Leader = 2 }),
        ["mu1 must be positive and finite, but is 0"] = () => Fit(Paper with { Mu1 = 0 }),
        ["mu2 must be positive and finite, but is -1"] = () => Fit(Paper with { Mu2 = -1 }),
        ["epsilon must be positive and finite, but is NaN"] = () => Fit(Paper with { Epsilon = NaN }),
        ["b0-inverse must be positive and finite, but is Infinity"] = () => Fit(Paper with { B0Inverse = Infinity }),
        ["curvature-cap must be positive"] = () => Fit(Paper with { CurvatureCap = 0 }),
        ["first-order would not use it"] = () => Fit(Paper with { Method = Method.FirstOrder, CurvatureCap = 1 }),
        ["curvature-cap needs dense curvature"] =
            () => Fit(Paper with { Curvature = CurvatureKind.Limited, CurvatureCap = 1 }),
        ["tolerance must be zero or positive"] = () => Fit(Paper with { Tolerance = -1 }),
        ["round limit must be zero or positive"] = () => Fit(Paper with { MaxRounds = -1 }),
        ["threads must be positive"] = () => Fit(Paper with { Threads = 0 }),
        ["memory budget must be positive"] = () => Fit(Paper with { MemoryBudget = 0 }),
        ["method (99)"] = () => Fit(Paper with { Method = (Method)99 }),
    };

    public static TheoryData<string> Causes => [.. Cases.Keys];

    private static Rows Two => Dense([1, 2], 1, [0, 1]);

    [Theory]
    [MemberData(nameof(Causes))]
    public void TheMessageNamesTheCause(string cause) =>
        Assert.Contains(cause, Assert.Throws<BadInputException>(Cases[cause]).Message);

    private static Rows Dense(double[] values, int features, double[] labels, double[]? weights = null) =>
        Rows.Dense(values, features, labels, weights);

    private static Rows Sparse(int[] starts, int[] columns, double[] values) =>
        Rows.Sparse(starts, columns, values, 3, new[] { 0.0, 1 });

    private static SolveResult Fit(Rows rows, Loss loss) => Fits.Solve(Problem.FromRows(rows, loss), Paper);

    private static SolveResult Fit(SolverSettings settings) =>
        Fits.Solve(Problem.FromRows(Two, Loss.Squared), settings);

    private static SolveResult Replace(Penalty penalty)
    {
        using var solver = new Solver(Problem.FromRows(Two, Loss.Squared), Paper);
        solver.SetRegularizer(penalty);
        return solver.Solve();
    }
}
