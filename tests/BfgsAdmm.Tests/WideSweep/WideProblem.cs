using System.Diagnostics;
using BfgsAdmm.Tests.Oracle;
using BfgsAdmm.Tests.Sweep;
using static System.FormattableString;

namespace BfgsAdmm.Tests.WideSweep;

/// <summary>One seeded problem of the wide sweep. Every draw has a finite optimum.</summary>
/// <param name="Exact">The rows, the loss and the penalty.</param>
/// <param name="Blocks">Sets of columns that may be nearly dependent among themselves.</param>
internal sealed record WideProblem(ExactProblem Exact, int[][] Blocks)
{
    /// <summary>From here on, seeds draw the Gamma, Tweedie and negative binomial losses.</summary>
    public const int FirstSeedOfAmounts = 10_000;

    // Every agent holds vectors as long as x, and on a graph several for each edge.
    private const long MostCoordinatesOfAllAgents = 2_500_000, MostOnAGraph = 600_000;

    public string Data { get; init; } = "";

    public bool Standardize { get; init; }

    public int Agents { get; init; } = 1;

    /// <summary>As the command line names it; null for none.</summary>
    public string? GraphName { get; init; }

    public bool NeighboursOnly { get; init; }

    public Partition Partition { get; init; }

    /// <summary>Beyond 1, its rows lie on so many ranks that are threads.</summary>
    public int Ranks { get; private init; } = 1;

    public int Coordinates => Exact.Features * Exact.Outputs;

    public SolverSettings Settings => new()
    {
        Agents = Agents,
        Graph = GraphName switch
        {
            null => null,
            "ring" => Graph.Ring(Agents),
            "star" => Graph.Star(Agents),
            "grid" => Graph.Grid(Agents),
            _ => Graph.Bernoulli(Agents, EdgeProbability(Agents), seed: 0),
        },
        NeighboursOnly = NeighboursOnly,
        Partition = Partition,
        Threads = 1,
        Blas = TestBlas.Mode,
    };

    public string Description => string.Join(", ", Traits().Where(trait => trait.Applies).Select(trait => trait.Text));

    public static WideProblem Draw(int seed)
    {
        // Random's first values follow its seed in a pattern, which a large odd multiplier and a shift break up.
        uint mixed = (uint)seed * 2654435761;
        var random = new Random((int)((mixed ^ (mixed >> 15)) & int.MaxValue));
        (string name, Design design, int[][] blocks) = WideDesigns.Any(random);
        bool hasAmounts = seed >= FirstSeedOfAmounts;
        Loss loss = hasAmounts ? Models.AnyLossOfAmounts(random) : Models.AnyLoss(random);
        bool standardize = random.Next(5) < 2, intercept = random.Next(4) > 0;
        bool numbers = loss.Labels == LabelKind.Numbers;
        double size = loss == Loss.Poisson ? Math.Round(random.PowerOfTen(0, 2.3))
            : numbers && random.Next(5) == 0 ? random.PowerOfTen(1, 5)
            : 1;
        Observation[] rows = hasAmounts
            ? WideLabels.Weigh(random, Models.Amounts(random, design, loss))
            : WideLabels.Draw(random, design, loss, size);
        var exact = new ExactProblem(rows, design.Features, loss, new Penalty(), intercept);
        exact = WidePenalties.Apply(random, exact, standardize, numbers ? size : 1);
        return new WideProblem(exact, blocks) { Data = name, Standardize = standardize }.Spread(random);
    }

    /// <summary>Solves, and cancels after the limit, if any. The time is the library's alone.</summary>
    public (SolveResult Result, TimeSpan Time) Solve(SolverSettings settings, TimeSpan? limit = null)
    {
        Problem[] problems = [.. Enumerable.Range(0, Ranks).Select(rank => ShareOf(rank).ToProblem())];
        using var timer = new CancellationTokenSource(limit ?? Timeout.InfiniteTimeSpan);
        var clock = Stopwatch.StartNew();
        SolveResult Fit(Communicator? rank) =>
            new Fitter { Settings = settings with { Communicator = rank }, Standardize = Standardize }
                .Fit(problems[rank?.Rank ?? 0], null, timer.Token).Solution;
        return (Ranks == 1 ? Fit(null) : ThreadRanks.Run(Ranks, Fit)[^1], clock.Elapsed);
    }

    /// <summary>The same with an agent on each of so many ranks, and no graph.</summary>
    public WideProblem On(int ranks) =>
        ranks == 1 ? this : this with { Ranks = ranks, Agents = ranks, GraphName = null, NeighboursOnly = false };

    private static double EdgeProbability(int agents) => Math.Min(Math.Round(2 * Math.Log(agents) / agents, 2), 1);

    private ExactProblem ShareOf(int rank) => Exact with
    {
        Rows = [.. Exact.Rows.Where((_, row) =>
            (Partition == Partition.Contiguous ? row * (long)Ranks / Exact.Rows.Length : row % Ranks) == rank)],
    };

    private WideProblem Spread(Random random)
    {
        if (random.Next(5) < 2)
        {
            return this;
        }

        int agents = random.GetItems([2, 3, 4, 8, 8, 16, 32, 64, 64, 256], 1)[0];
        bool onGraph = random.Next(5) < 2, sorted = random.Next(3) > 0;
        long most = (onGraph ? MostOnAGraph : MostCoordinatesOfAllAgents) * (random.Next(10) == 0 ? 4 : 1);
        agents = (int)Math.Clamp(most / Coordinates, 2, agents);
        string[] graphs = ["ring", "star", "grid", Invariant($"er:{EdgeProbability(agents)}")];

        // Sorted by label, a shard may hold one class; by first column, the only rows of a unit or a level.
        Func<Observation, double> key = random.Next(2) == 0 ? row => row.Label : row => row.Columns.FirstOrDefault();
        return this with
        {
            Exact = sorted ? Exact with { Rows = [.. Exact.Rows.OrderBy(key)] } : Exact,
            Agents = agents,
            GraphName = onGraph ? random.GetItems(graphs, 1)[0] : null,
            NeighboursOnly = onGraph && random.Next(2) == 0,
            Partition = sorted ? Partition.Contiguous : Partition.Shuffle,
        };
    }

    private (bool Applies, string Text)[] Traits()
    {
        Penalty penalty = Exact.Penalty;
        return
        [
            (true, $"{Exact.Rows.Length}×{Exact.Features} {Data}"),
            (true, Exact.Outputs > 1 ? $"{Exact.Outputs} classes" : Exact.Loss.Title),
            (penalty is { L1: 0, L2: 0, GroupLasso: 0 }, "no penalty"),
            (penalty.L1 > 0, Invariant($"l1 {penalty.L1:0.#e0}{(penalty.AcrossClasses ? " across classes" : "")}")),
            (penalty.L2 > 0, Invariant($"l2 {penalty.L2:0.#e0}")),
            (penalty.GroupLasso > 0, Invariant($"groups {penalty.GroupLasso:0.#e0}")),
            (!penalty.L1Weights.IsEmpty, $"{penalty.L1Weights.Span.Count(0.0)} free"),
            (!penalty.Lower.IsEmpty, penalty.Upper.IsEmpty ? "non-negative" : "boxed"),
            (Exact.Rows.Any(row => row.Weight != 1), "weights"),
            (Standardize, "standardised"),
            (!Exact.Intercept, "no intercept"),
            (Agents > 1, $"{Agents} {(Ranks > 1 ? "ranks" : "agents")}"),
            (Partition == Partition.Contiguous && Agents > 1, "sorted"),
            (GraphName is not null, $"graph {GraphName}"),
            (NeighboursOnly, "neighbours only"),
        ];
    }
}
