using BfgsAdmm.Data;
using BfgsAdmm.Methods;
using BfgsAdmm.Tests.Sweep;

namespace BfgsAdmm.Tests.Ranks;

/// <summary>Solves by ranks whose features have owners, against the same solves in one process.</summary>
public sealed class SharedSolveTests
{
    private static readonly SolverSettings Limited = new() { Curvature = CurvatureKind.Limited, Threads = 1 };
    private static readonly Texts Posts = Texts.Draw(new Random(1), Loss.Logistic);

    private static readonly Dictionary<string, (Penalty Penalty, SolverSettings Settings, Type Rounds)> Routes = new()
    {
        ["the rows' span"] = (new() { L2 = 1e-3 }, Limited, typeof(RowSpanRounds)),
        ["subspace"] = (new() { L2 = 1e-6 }, Limited with { MemoryBudget = 1 }, typeof(SharedSubspace)),
        ["slices"] = (new() { L1 = 1e-4, L2 = 1e-4 }, Limited with { Latency = 0 }, typeof(SlicedBfgs)),
        ["one sum a round"] = (new() { L1 = 1e-3 }, Limited with { Latency = 2e-5 }, typeof(SharedBfgs)),
        ["Hessians"] = (new() { L1 = 1e-3 }, new() { Threads = 1 }, typeof(WholeBfgs)),
        ["interior"] = (new() { L1 = 1e-6 }, Limited, typeof(InteriorRounds)),
    };

    public static TheoryData<string> RouteNames => [.. Routes.Keys];

    [SeededProperty(MaxTest = 30)]
    public void RanksFindTheOptimumOfOneProcess(Random random)
    {
        Loss loss =
            random.GetItems([Loss.Logistic, Loss.Squared, Loss.Poisson, Loss.SquaredHinge, Loss.Huber(0.3)], 1)[0];
        var texts = Texts.Draw(random, loss, random.Next(100, 300), random.Next(4) == 0 ? 90_000 : 2000);
        (int ranks, int kind, int layout) = (random.Next(2, 5), random.Next(4), random.Next(4));
        var penalty = new Penalty
        {
            L1 = kind == 0 ? 0 : random.PowerOfTen(-3, -2),
            L2 = kind == 1 ? 0 : random.PowerOfTen(-4, -2),
            L1Weights = kind == 3 ? random.Values(texts.Features, 0.5, 2) : default,
        };
        (bool intercept, bool lends) = (random.Next(3) > 0, random.Next(3) == 0);
        var fitter = new Fitter
        {
            Standardize = random.Next(4) == 0,
            Settings = (random.Next(2) == 0 ? Limited : new()) with { Blas = TestBlas.Mode },
        };

        // Dealt in turn; sorted, with a first rank that has none; or two shards a rank.
        Rows[] ShardsOf(int rank) => layout switch
        {
            0 => [texts.Pick(row => 1 + (row * (ranks - 1) / texts.Labels.Length) == rank)],
            1 => [texts.Pick(row => row % (2 * ranks) == rank), texts.Pick(row => row % (2 * ranks) == rank + ranks)],
            _ => [texts.Pick(row => row % ranks == rank)],
        };
        SolveResult[] shared = ThreadRanks.Run(ranks, rank =>
            (fitter with { Settings = fitter.Settings with { Communicator = rank, Threads = 1 + (rank.Rank % 2) } })
                .Fit(Problem.FromShards(
                    [.. ShardsOf(rank.Rank).Select(rows => lends ? rows.Lend() : rows)], loss, penalty, intercept))
                .Solution);

        AssertSame(fitter.Fit(Problem.FromRows(texts.Share(), loss, penalty, intercept)).Solution, shared);
    }

    [Theory]
    [MemberData(nameof(RouteNames))]
    public void ARouteIsTakenAndWatchingItChangesNothing(string route)
    {
        (Penalty penalty, SolverSettings settings, Type rounds) = Routes[route];
        SolveResult[] plain = Solve(3, penalty, settings);

        SolveResult[] watched = ThreadRanks.Run(3, rank =>
        {
            using Solver solver = NewSolver(rank, penalty, settings with { Threads = 2 });
            (HashSet<Type> taken, double[] point, double[] objective) = ([], new double[Posts.Features + 1], [0]);
            SolveResult result = solver.Solve(progress =>
            {
                taken.Add(solver.Loop.Method.GetType());
                objective[0] = progress.EvaluateObjective();
                if (rank.Rank == 1)
                {
                    progress.CopyAgentPoint(0, point);
                }
            });
            Assert.True(solver.Setup.Objective.All.IsSpread);
            Assert.Contains(rounds, taken);
            Assert.Equal(result.Objective, objective[0], 1e-5);
            Assert.True(rank.Rank != 1 || point.Zip(result.Point(), (a, b) => Math.Abs(a - b)).Max() < 0.1);
            return result;
        });

        Assert.Equal(plain[0].Point(), watched[0].Point());
        Assert.Equal(
            (plain[0].BytesSent, plain[0].GlobalReductions), (watched[0].BytesSent, watched[0].GlobalReductions));
        AssertSame(Fits.Solve(Problem.FromRows(Posts.Share(), Loss.Logistic, penalty), settings), watched);
    }

    [Theory]
    [MemberData(nameof(RouteNames))]
    public void ACheckpointResumesExactlyAndOnOtherRanks(string route)
    {
        using var folder = new ScratchFolder();
        (Penalty penalty, SolverSettings settings, _) = Routes[route];
        SolveResult unbroken = Solve(3, penalty, settings)[0];
        SolveResult[] Resume(int ranks, string name, int rounds = 5000) => ThreadRanks.Run(ranks, rank =>
        {
            var file = new CheckpointFile(folder.PathOf(name), resume: true);
            using Solver solver = NewSolver(rank, penalty, settings with { Checkpoint = file, MaxRounds = rounds });
            return solver.Solve();
        });

        Assert.Equal(SolveStatus.MaxRounds, Resume(3, "same", unbroken.Rounds / 2)[0].Status);
        File.Copy(folder.PathOf("same"), folder.PathOf("other"));

        Assert.Equal(unbroken.Point(), Resume(3, "same")[2].Point());
        Assert.Equal(unbroken.Point(), Resume(3, "same")[2].Point());
        SolveResult[] warm = Resume(2, "other");
        Assert.True(warm[0].ResumedWarm);
        AssertSame(unbroken, warm);
    }

    [Fact]
    public void OneSolverGoesFromPenaltyToPenalty()
    {
        double[] free = [.. Enumerable.Range(0, Posts.Features).Select(j => j is 0 or 1 ? 0.0 : 1)];
        Penalty[] penalties =
        [
            new() { L1 = 3e-3 }, new() { L2 = 1e-3 }, new() { L1 = 2e-3, L1Weights = free }, new() { L1 = 1 },
            new() { L2 = 1e-2, Lower = Enumerable.Repeat(0.01, Posts.Features).ToArray() }, new() { L1 = 2e-3 },
        ];

        SolveResult[][] shared = ThreadRanks.Run(3, rank =>
        {
            using Solver solver = NewSolver(rank, penalties[0], Limited);
            return Array.ConvertAll(penalties, penalty =>
            {
                solver.SetRegularizer(penalty);
                return solver.Solve();
            });
        });

        Assert.All(penalties, (penalty, step) => AssertSame(
            Fits.Solve(Problem.FromRows(Posts.Share(), Loss.Logistic, penalty), Limited),
            Array.ConvertAll(shared, each => each[step])));
    }

    [Fact]
    public void CrossValidationChoosesTheSameStep()
    {
        FitResult Fit(Communicator? rank) => new Fitter
        {
            Settings = new() { Communicator = rank, Threads = 1, Blas = TestBlas.Mode },
            Path = new L1Grid { Steps = 5, LastShare = 0.05 },
            RowFolds = [.. Enumerable.Range(0, Posts.Labels.Length)
                .Where(row => rank is null || row % 2 == rank.Rank).Select(row => row % 3)],
        }.Fit(Problem.FromRows(Posts.Share(rank), Loss.Logistic));

        (FitResult alone, FitResult[] shared) = (Fit(null), ThreadRanks.Run(2, Fit));

        Assert.Equal(alone.Chosen!.L1, shared[1].Chosen!.L1, 1e-9);
        AssertSame(alone.Solution, Array.ConvertAll(shared, fit => fit.Solution));
    }

    [Theory]
    [MemberData(nameof(RouteNames))]
    public void ARequestOfOneRankStopsAll(string route)
    {
        SolveResult[] results = ThreadRanks.Run(3, rank =>
        {
            using var stop = new CancellationTokenSource();
            using Solver solver = NewSolver(rank, Routes[route].Penalty, Routes[route].Settings);
            return solver.Solve(rank.Rank == 2 ? _ => stop.Cancel() : null, stop.Token);
        });

        Assert.All(results,
            result => Assert.Equal((SolveStatus.Cancelled, results[0].Rounds), (result.Status, result.Rounds)));
        Assert.InRange(results[0].Rounds, 1, 3);
    }

    [Fact]
    public void AFeatureOfOneRankTravelsOnlyInTheResult()
    {
        var texts = Texts.Draw(new Random(1), Loss.Logistic, count: 1200, features: 40_000, length: 30);
        var problem =
            (Communicator rank) => Problem.FromRows(texts.Share(rank), Loss.Logistic, new Penalty { L2 = 1e-3 });

        var ends = ThreadRanks.Run(4, rank =>
        {
            using Solver solver =
                Fits.NewSolver(problem(rank), Limited with { Communicator = rank, ShowsPoints = false });
            List<long> sent = [];
            solver.Solve(_ => sent.Add(rank.SentTo.Sum()));
            return (Round: sent[2] - sent[1], solver.Setup.Objective.All.Size, solver.Setup.Objective.All.Width);
        });

        int held = texts.Columns.SelectMany(row => row).Distinct().Count();
        Assert.InRange(ends.Sum(end => end.Size), held, held + 5);
        long shared = ends.Sum(end => end.Width - end.Size);
        Assert.InRange(ends.Sum(end => end.Round), 2 * shared, (2 * shared) + 1000);
        Assert.InRange(shared, 1, held / 2);
    }

    [Theory]
    [InlineData(false, 4)]
    [InlineData(true, 10)]
    public void StartingAndEndingTakeFewDelays(bool neighboursOnly, int mostBeyondTheCounts)
    {
        var texts = Texts.Draw(new Random(1), Loss.Logistic, count: 800, features: 20, length: 8);
        var settings = new SolverSettings
        {
            Graph = neighboursOnly ? Graph.Ring(8) : null,
            NeighboursOnly = neighboursOnly,
            Latency = 0.02,
        };

        var ends = ThreadRanks.Run(8, rank => (
            new Fitter { Settings = settings with { Communicator = rank } }
                .Fit(Problem.FromRows(texts.Share(rank), Loss.Logistic, new Penalty { L1 = 1e-3 }, intercept: false))
                .Solution,
            rank.Delays));

        SolveResult result = ends[0].Solution;
        long counted = result.Hops ?? (result.Rounds + result.GlobalReductions);
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(ends.Max(end => end.Delays), counted / 2, counted + mostBeyondTheCounts);
    }

    [Fact]
    public void RanksMustAgreeOnTheNetwork() => Assert.Contains(
        "agree on the latency, but rank 1 has 0.001 and rank 0 has 0",
        Assert.Throws<BadInputException>(() => ThreadRanks.Run(
            2, rank => NewSolver(rank, new Penalty(), Limited with { Latency = 1e-3 * rank.Rank }))).Message,
        StringComparison.Ordinal);

    private static Solver NewSolver(Communicator rank, Penalty penalty, SolverSettings settings) => Fits.NewSolver(
        Problem.FromRows(Posts.Share(rank), Loss.Logistic, penalty), settings with { Communicator = rank });

    private static SolveResult[] Solve(int ranks, Penalty penalty, SolverSettings settings) =>
        ThreadRanks.Run(ranks, rank =>
        {
            using Solver solver = NewSolver(rank, penalty, settings);
            return solver.Solve();
        });

    private static void AssertSame(SolveResult alone, SolveResult[] shared)
    {
        Assert.Equal((SolveStatus.Converged, SolveStatus.Converged), (alone.Status, shared[0].Status));
        Assert.Equal(alone.Objective, shared[0].Objective, 1e-7 * Math.Abs(alone.Objective));
        Assert.True(shared[0].Objective - alone.Objective <= (shared[0].GapBound ?? 1) + 1e-13);
        Assert.All(shared, result =>
        {
            Assert.True(shared[0].Point().SequenceEqual(result.Point()));
            Assert.Equal(
                (shared[0].Status, shared[0].Objective, shared[0].Residual, shared[0].BytesSent),
                (result.Status, result.Objective, result.Residual, result.BytesSent));
        });
    }
}
