using BfgsAdmm.Methods;
using BfgsAdmm.Numerics;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Tests;

/// <summary>A small problem that leads the auto method down one of its paths, and how to tell that it did.</summary>
internal sealed record Route(Problem Problem, SolverSettings Settings, Func<Solver, bool> IsTaken)
{
    public const int ManyFeatures = 70_000;

    private static readonly SolverSettings Whole = new() { Tolerance = 1e-9, MaxRounds = 14, Threads = 1 };
    private static readonly SolverSettings Limited = Whole with { Curvature = CurvatureKind.Limited, Agents = 2 };

    private static readonly Dictionary<string, Func<Route>> Routes = new()
    {
        ["BFGS from a whole Hessian"] = () => new(
            Dense(Loss.Logistic, new Penalty { L1 = 1e-3 }),
            Whole,
            solver => solver.Loop.Method is WholeBfgs),
        ["BFGS from a split metric"] = () => new(
            Mixed(new Penalty { L1 = 2e-3, L1Weights = (double[])[0, 0, 0, .. Enumerable.Repeat(1.0, 57)] }),
            Limited,
            solver => IsBfgs(solver) && IsSplit(solver)),
        ["subspace"] = () => new(Mixed(new Penalty { L2 = 1e-4 }), Limited, IsSubspace),
        ["subspace from a split metric"] = () => new(
            Mixed(new Penalty()), Limited, solver => IsSubspace(solver) && IsSplit(solver)),
        ["groups by ADMM"] = () => new(
            Mixed(Groups), Whole with { Graph = Graph.Ring(3) }, solver => solver.Loop.Method is GraphAdmm),
        ["a user's prox by ADMM"] = () => new(
            Dense(Loss.Logistic, new Auto.ProxOnly(new Penalty { L1 = 1e-3 })),
            Whole with { Agents = 3 },
            solver => solver.Loop.Method is AllReduceAdmm),
        ["groups by BFGS"] = () => new(Mixed(Groups), Limited, IsBfgs),
        ["widened corner"] = () => new(Dense(Loss.Huber(1e-3), new Penalty { L1 = 1e-5 }), Whole, IsWidened),
        ["widened corner in a subspace"] = () => new(
            Dense(Loss.Huber(1e-3), new Penalty { L2 = 1e-6 }),
            Limited with { MemoryBudget = 1 },
            solver => IsWidened(solver) && IsSubspace(solver)),
        ["interior rounds on dense rows"] = () => new(
            Dense(Loss.Huber(1e-3), new Penalty { L1 = 1e-5 }), Limited, IsInterior),
        ["interior rounds with groups"] = () => new(Far(SparseRows(300, 3, 200), FarGroups), Limited, IsInterior),
        ["interior rounds on wide rows"] = () => new(
            Far(SparseRows(100, 70, 1400), new Penalty { L2 = 1e-9 }), Limited with { MaxRounds = 8 }, IsInterior),
        ["refined root"] = () => new(NearlyDependent(Loss.Logistic), Whole, IsRefined),
        ["refined root by ADMM"] = () => new(
            NearlyDependent(Loss.Logistic), Whole with { Graph = Graph.Ring(3), MaxRounds = 40 }, IsRefined),
        ["wide rows under a ridge"] = () => new(
            Wide(new Penalty { L2 = 1e-3 }), Whole with { MaxRounds = 6, Agents = 2 }, IsWide),
        ["the span of wide rows"] = () => new(
            Wide(new Penalty { L2 = 1e-3 }), Whole with { MaxRounds = 6 },
            solver => IsWide(solver) && solver.Loop.Method is RowSpanRounds),
        ["wide rows under a lasso"] = () => new(
            Wide(new Penalty { L1 = 2e-3 }), Limited with { MaxRounds = 8 }, IsWide),
        ["lent dense rows"] = () => new(
            Problem.FromRows(
                Sample.Draw(new Random(1), Loss.Logistic, 1500, 40).Narrowed().ToRows(RowForm.SingleRows).Lend(),
                Loss.Logistic, new Penalty { L1 = 0.01 }),
            Whole with { Agents = 2 },
            IsInPlace),
        ["lent sparse rows"] = () => new(
            Problem.FromRows(SparseRows(600, 70, ManyFeatures).Lend(), Loss.Logistic, new Penalty { L1 = 2e-3 }),
            Limited with { MaxRounds = 8 },
            IsInPlace),
        ["unused features"] = () => new(
            Problem.FromRows(SparseRows(200, 5, used: 40), Loss.Logistic, Fits.ElasticNet with { L1 = 2e-3 }),
            Whole with { Agents = 2 },
            solver => solver.Setup.Units.Kept is not null),
    };

    public static TheoryData<string> Names => [.. Routes.Keys];

    private static Penalty Groups =>
        new() { L1 = 1e-4, GroupLasso = 3e-3, Groups = Enumerable.Range(0, 60).Select(j => j / 4).ToArray() };

    private static Penalty FarGroups =>
        new() { GroupLasso = 1e-6, Groups = Enumerable.Range(0, ManyFeatures).Select(j => j / 700).ToArray() };

    public static Route Named(string name) => Routes[name]();

    /// <summary>Rows of many features, of which they use only so many.</summary>
    public static Rows SparseRows(int count, int entries, int used)
    {
        var random = new Random(1);
        int Column(int entry) => ((entry * (used / entries)) + random.Next(used / entries)) * (ManyFeatures / used);
        return Rows.Sparse(
            Enumerable.Range(0, count + 1).Select(row => row * entries).ToArray(),
            Enumerable.Range(0, count * entries).Select(i => Column(i % entries)).ToArray(),
            random.Values(count * entries),
            ManyFeatures,
            Enumerable.Range(0, count).Select(_ => (double)random.Next(2)).ToArray());
    }

    private static Problem Wide(Penalty penalty) =>
        Problem.FromRows(SparseRows(600, 70, used: ManyFeatures), Loss.Logistic, penalty);

    // Its errors are far beyond its δ.
    private static Problem Far(Rows rows, Penalty penalty) => Problem.FromRows(rows, Loss.Huber(1e-3), penalty);

    private static Problem Dense(Loss loss, IRegularizer penalty) =>
        Problem.FromRows(Sample.Draw(new Random(1), loss, 1500, 12).ToRows(), loss, penalty);

    // Sparse columns beside three dense ones that are nearly equal.
    private static Problem Mixed(Penalty penalty)
    {
        var random = new Random(1);
        var sample = Sample.Draw(random, Loss.Logistic, 900, 60, density: 0.06);
        foreach (double[] row in sample.Table)
        {
            double common = random.Between(-1, 1);
            random.Values(3, common, common + 0.01).CopyTo(row, 0);
        }

        return Problem.FromRows(sample.ToRows(Layout.Csr), Loss.Logistic, penalty);
    }

    private static Problem NearlyDependent(Loss loss)
    {
        var random = new Random(1);
        var sample = Sample.Draw(random, loss, 400, 7);
        Array.ForEach(sample.Table, row => row[0] = row[1] + row[2] + (1e-8 * row[0]));
        return Problem.FromRows(sample.ToRows(), loss);
    }

    private static bool IsBfgs(Solver solver) => solver.Loop.Method is SharedBfgs;

    private static bool IsSubspace(Solver solver) => solver.Loop.Method is SharedSubspace;

    private static bool IsInterior(Solver solver) => solver.Loop.Method is InteriorRounds;

    private static bool IsWidened(Solver solver) => solver.Setup.Incumbent.Widening > 1;

    private static bool IsRefined(Solver solver) => Rig.ModelOf(solver).Metric.IsRefined;

    private static bool IsWide(Solver solver) => solver.Setup.Objective.All.Size > NarrowSparseMatrix.MostColumns;

    private static bool IsInPlace(Solver solver) =>
        solver.Setup.Objective.All.Losses[0] is Objectives.RowsLoss { Matrix: StoredMatrix };

    private static bool IsSplit(Solver solver) =>
        Rig.ModelOf(solver).Metric.Kind == MetricKind.Block;
}
