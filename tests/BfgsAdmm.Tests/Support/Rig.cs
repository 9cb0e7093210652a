using System.Reflection;
using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Methods;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Solving;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Tests;

/// <summary>Builds the solver's inner parts from plain numbers, so that one place knows how they are made.</summary>
internal sealed unsafe class Rig(int threads = 1) : IDisposable
{
    private readonly List<Solver> solvers = [];

    public Arena Arena { get; } = new();

    public WorkerTeam Team { get; } = new(threads);

    /// <summary>The model that a running solver steers by.</summary>
    public static QuadraticModel ModelOf(Solver solver) => Field<Navigator>(Field<ISupervisor>(solver.Loop)).Model;

    public static void Fill(DenseMetric metric, Mat matrix)
    {
        metric.Reset(matrix.RowCount);
        metric.Matrix.Clear();
        for (int i = 0; i < matrix.RowCount; i++)
        {
            matrix.Row(i, 0, i + 1).ToArray().CopyTo(metric.Matrix.Entries(i));
        }

        metric.CompleteFromLower();
        metric.Damp(0, matrix.Diagonal().ToArray(), 0);
    }

    /// <summary>Evaluates the user's coefficients and intercept.</summary>
    public static EvaluatedPoint Survey(Setup setup, double[] point)
    {
        setup.MoveTo(setup.Units.FromUsers(point));
        return setup.Incumbent.Anchor;
    }

    /// <summary>A problem on its agents, measured at its start.</summary>
    public Setup SetUp(Problem problem, SolverSettings settings)
    {
        solvers.Add(Fits.NewSolver(problem, settings with { Threads = threads }));
        solvers[^1].Setup.StartCold();
        return solvers[^1].Setup;
    }

    public AgentNetwork Network(Communicator ranks, Graph? graph, int localAgents)
    {
        int[] firstAgents = [.. Enumerable.Range(0, ranks.Size + 1).Select(rank => rank * localAgents)];
        RoutedCommunicator routed = RollCall.Route(new SolverSettings { Communicator = ranks }, firstAgents);
        return new AgentNetwork(Arena, Team, routed, graph, firstAgents, routed.Links);
    }

    public LineSearch Line(Setup setup) => new(Arena, setup.Network, setup.Objective.All);

    public StepImages Images(Setup setup, LineSearch line, int most) =>
        new(Arena, setup.Network, TestBlas.Algebra, line, setup.Objective.All, most);

    /// <summary>All coordinates under a penalty, which may be passed off as a user's own.</summary>
    public Subspace Space(PlainPenalty plain, bool asUsers = false)
    {
        var layout = new CoefficientLayout(plain.Features, plain.Intercept);
        var penalty = new Regularization(Arena, layout, 1);
        penalty.Use(asUsers ? new Auto.ProxOnly(plain.Penalty) : plain.Penalty);
        penalty.Examine(Vec.Build.Dense(plain.Dimension, 1).ToArray(), 1);
        return new Subspace(Arena, Team, layout, [], penalty);
    }

    public DenseMetric Dense(Mat matrix)
    {
        var metric = new DenseMetric(Arena, TestBlas.Algebra);
        Fill(metric, matrix);
        return metric;
    }

    /// <summary>AᵀA with its accurate root.</summary>
    public DenseMetric Rooted(Mat rows)
    {
        DenseMetric metric = Dense(rows.TransposeThisAndMultiply(rows));
        metric.Root.Find(metric.Matrix, metric.Undamped, new RowProducts(rows));
        metric.Damp(0, metric.Undamped.ToArray(), 0);
        return metric;
    }

    /// <summary>A matrix's entries among the coordinates of a block, and its diagonal elsewhere.</summary>
    public SplitMetric Split(Subspace space, Mat matrix, int[] block)
    {
        var metric = new SplitMetric(Arena, TestBlas.Algebra, Team, space);
        var part = new Subspace(Arena, space);
        part.Restrict(block);
        metric.Reset(block.Length > 0 ? part : null);
        matrix.Diagonal().ToArray().CopyTo(metric.Diagonal);
        if (block.Length > 0)
        {
            Fill(metric.Block, matrix.Among(block));
        }

        return metric;
    }

    public FaceFactor Face(DenseMetric metric) => new(Arena, metric);

    /// <summary>The minimiser that the solver would choose for a whole matrix, or for products with it.</summary>
    public IMinimiser Minimiser(Subspace space, Mat matrix, int[]? preconditionedBlock = null)
    {
        DenseMetric metric = Dense(matrix);
        return preconditionedBlock is null ? new MetricProx(Arena, metric).For(space.Penalty)
            : !space.Penalty.IsBuiltIn ? new AcceleratedMinimiser(metric)
            : new LimitedMinimiser(metric, new ProjectedBfgs(Arena, Team, Split(space, matrix, preconditionedBlock)));
    }

    public DenseBfgs DenseBfgs(Mat metric, Mat hessian, double shift)
    {
        var curvature = new DenseBfgs(Dense(metric), TestBlas.Algebra.NewSymmetric(Arena));
        curvature.Restart(Arena.Square(hessian.LowerTriangle().ToRowArrays()), shift);
        return curvature;
    }

    public LimitedBfgs LimitedBfgs(Vec diagonal, double initial, double shift)
    {
        Pooled<double> entries = Arena.New<double>();
        entries.CopyFrom(diagonal.ToArray());
        var curvature = new LimitedBfgs(Arena, new DiagonalMetric(entries));
        curvature.Restart(initial, shift);
        return curvature;
    }

    public PairHistory Pairs() => new(Arena, Team);

    public RecentSteps Steps() => new(Arena, Team);

    public void Dispose()
    {
        solvers.ForEach(solver => solver.Dispose());
        Team.Dispose();
        Arena.Dispose();
    }

    private static T Field<T>(object owner) => owner.GetType()
        .GetFields(BindingFlags.Instance | BindingFlags.NonPublic)
        .Select(field => field.GetValue(owner))
        .OfType<T>()
        .First();

    private sealed class RowProducts(Mat rows) : IExactProducts
    {
        public void Multiply(ReadOnlySpan<double> directions, Span<double> products)
        {
            Mat columns = Mat.Build.Dense(rows.ColumnCount, directions.Length / rows.ColumnCount, directions.ToArray());
            rows.TransposeThisAndMultiply(rows * columns).ToColumnMajorArray().CopyTo(products);
        }

        public void Spend(double entries) => Assert.InRange(entries, 0, Math.Pow(rows.ColumnCount, 2));
    }
}
