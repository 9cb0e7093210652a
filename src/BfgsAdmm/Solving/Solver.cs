using System.Diagnostics;
using System.Numerics.Tensors;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Solving;
using BfgsAdmm.Stopping;

namespace BfgsAdmm;

/// <summary>
/// Holds a problem's agents, their memory and their threads. Each solve starts where the last one ended. One thread
/// uses a solver at a time.
/// </summary>
public sealed class Solver : IDisposable
{
    private readonly WorkerTeam team;
    private readonly Communicator communicator;
    private readonly TimeSpan setupTime;
    private readonly RollCall roll;
    private readonly Arena copies = new();
    private Arena arena = new();
    private State state;
    private FeatureLayout features;
    private bool agreesOnRegularizer;

    // Kept while the features' layout is not the plain one, as a later regulariser may need that.
    private Problem? whole;

    /// <summary>Checks the problem against the settings and gives its rows to the agents.</summary>
    /// <exception cref="BadInputException">The problem or the settings cannot be used.</exception>
    /// <exception cref="InsufficientMemoryException">It is plain already that the solve would not fit.</exception>
    public Solver(Problem problem, SolverSettings? settings = null)
    {
        ArgumentNullException.ThrowIfNull(problem);
        long start = Stopwatch.GetTimestamp();
        settings ??= new SolverSettings();
        (communicator, Features) = (settings.Communicator ?? Communicator.Alone, problem.Features);
        team = new WorkerTeam(settings.Threads ?? communicator.Processors);
        try
        {
            settings.Check();
            roll = new RollCall(problem, settings);
            RoutedCommunicator routed = RollCall.Route(settings, roll.FirstAgents);

            // Its hops count where it surveyed labels.
            routed.Reductions = problem.Loss is null ? 0 : 1;
            (settings, agreesOnRegularizer) = (settings with { Communicator = routed }, roll.AgreesOnRegularizer);
            communicator = routed;
            int[]? kept = settings.Method == Method.Auto ? FeatureMap.Find(problem, roll, routed) : null;
            features = new(kept, Ownership.Pays(problem, kept?.Length ?? Features, settings, roll, routed.Links));
            whole = features == default ? null : problem.WithShards(rows => rows.Keep(copies, team));
            Loop = SetUp(whole ?? problem, settings, warmStart: null);
        }
        catch (Exception exception)
        {
            communicator.Fail(exception);
            Dispose();
            throw;
        }

        setupTime = Stopwatch.GetElapsedTime(start);
    }

    /// <summary>Ends the threads of a solver that was never disposed.</summary>
    ~Solver() => team?.Dispose();

    private enum State
    {
        Ready,
        Solving,
        Broken,
        Disposed,
    }

    internal RoundLoop Loop { get; private set; }

    internal Setup Setup => Loop.Setup;

    internal int Features { get; }

    /// <summary>
    /// Solves, warm if it has solved before. An exception from a loss or regulariser comes out here and spoils the
    /// solver.
    /// </summary>
    /// <param name="onRound">Called on this thread after each round.</param>
    /// <param name="cancellation">
    /// Ends the solve with <see cref="SolveStatus.Cancelled"/> and the point reached.
    /// </param>
    public SolveResult Solve(Action<RoundProgress>? onRound = null, CancellationToken cancellation = default)
    {
        RequireReady();
        long start = Stopwatch.GetTimestamp();
        state = State.Solving;
        try
        {
            AgreeOn(Setup.Regularizer);
            SolveResult result = Summarise(Loop.Run(onRound, cancellation), start);
            state = State.Ready;
            return result;
        }
        catch (Exception exception)
        {
            state = State.Broken;
            communicator.Fail(exception);
            throw;
        }
    }

    /// <summary>Replaces the regulariser for the solves that follow, as along a penalty path.</summary>
    public void SetRegularizer(IRegularizer? regularizer)
    {
        RequireReady();
        agreesOnRegularizer = false;
        if (whole is not null)
        {
            // What follows may communicate, so a rank that took the other branch would wait for ever.
            AgreeOn(regularizer);
        }

        if (whole is null || features.Suits(regularizer))
        {
            Setup.Use(regularizer);
            return;
        }

        (regularizer as Penalty)?.Check(Features);
        double[]? reached = Loop.HasSolved ? Setup.UsersPoint() : null;
        using Arena former = arena;
        (arena, state, features, Setup.Network.Communicator.Reductions) = (new Arena(), State.Broken, default, 0);
        Loop = SetUp(whole.WithRegularizer(regularizer), Setup.Settings, reached);
        (whole, state) = (null, State.Ready);
    }

    /// <summary>Returns the memory to the pool and ends the threads.</summary>
    public void Dispose()
    {
        if (state == State.Solving)
        {
            throw new InvalidOperationException(
                "The solver is solving; cancel the solve and let it return before disposing.");
        }

        state = State.Disposed;
        team.Dispose();
        arena.Dispose();
        copies.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>
    /// The objective at the feasible point nearest to some coefficients and intercept, once the solver has solved.
    /// </summary>
    internal double ObjectiveAt(ReadOnlySpan<double> point)
    {
        Span<double> own = Setup.Objective.OwnPart(Setup.Units.FromUsers(point));
        Setup.Objective.All.Penalty.Project(own);
        return Setup.Observe(Setup.Objective.All, own);
    }

    /// <summary>
    /// The least l1 at which the last result would be a solution, given that it holds all that the lasso sees at 0.
    /// </summary>
    internal double ZeroingL1(Penalty penalty)
    {
        (Subspace all, int outputs) = (Setup.Objective.All, Setup.Units.Solvers.Outputs);
        ReadOnlySpan<double> gradient = Setup.Incumbent.Anchor.Gradient;
        Penalty unit = penalty with { L1 = 1 };
        double largest = 0;
        for (int first = 0; first < all.Penalty.Features; first += outputs)
        {
            CoordinatePenalty term = unit.At(all[first] / outputs);
            double pull = 0;
            foreach (double slope in gradient.Slice(first, outputs))
            {
                double own = (slope < 0 ? term.Upper > 0 : term.Lower < 0) ? Math.Abs(slope) : 0;
                pull = penalty.AcrossClasses ? double.Hypot(pull, own) : Math.Max(pull, own);
            }

            largest = term.L1 > 0 ? Math.Max(largest, pull / term.L1) : largest;
        }

        // So that rounding in the product with a weight cannot let a coefficient through.
        return all.Largest(largest) * (1 + 1e-12);
    }

    /// <summary>The largest curvature of the loss in any one feature, once the solver has solved.</summary>
    internal double LargestCurvature()
    {
        Subspace all = Setup.Objective.All;
        return all.Largest(all.Penalty.Features == 0 ? 0 : TensorPrimitives.Max(all.Scales[..all.Penalty.Features]));
    }

    private void AgreeOn(IRegularizer? regularizer)
    {
        if (!agreesOnRegularizer && communicator.Size > 1)
        {
            RankAgreement.Require(communicator, SolveIdentity.Of(regularizer));
        }

        agreesOnRegularizer = true;
    }

    private RoundLoop SetUp(Problem problem, SolverSettings settings, double[]? warmStart)
    {
        var setup = new Setup(arena, team, problem, settings, roll, features);
        return new RoundLoop(
            setup, settings.Checkpoint is CheckpointStore store ? new Checkpointer(arena, store, setup, problem) : null)
        {
            WarmStart = warmStart,
        };
    }

    private int[] UsersFeatures(int[] coordinates) =>
        coordinates.Length == 0 ? [] : [.. coordinates.Select(Setup.Units.FeatureOf).Distinct()];

    private void RequireReady()
    {
        ObjectDisposedException.ThrowIf(state == State.Disposed, this);
        if (state != State.Ready)
        {
            throw new InvalidOperationException(
                state == State.Solving
                    ? "The solver is already solving."
                    : "An exception interrupted the last solve; create a new solver.");
        }
    }

    private SolveResult Summarise(SolveStatus status, long start)
    {
        EvaluatedPoint anchor = Setup.Incumbent.Anchor;
        Verdict verdict = Setup.Incumbent.Verdict;
        CoefficientLayout layout = Setup.Units.Users;
        WorkCounts counts = Loop.Counts;
        Setup.Incumbent.Spare.Discard();
        double[] point = Setup.UsersPoint();
        Span<double> most = [counts.Gradients, Loop.Disagreement];
        communicator.Max(most);
        return new SolveResult
        {
            Status = status,
            Coefficients = point.AsMemory(0, layout.Penalised),
            ClassIntercepts = layout.Outputs == 1 ? default
                : layout.HasIntercept ? point.AsMemory(layout.Penalised)
                : new double[layout.Outputs],
            Intercept = layout.InterceptOf(point) is [double intercept] ? intercept : 0,
            Objective = Setup.Objective.Reported(anchor.Value),
            Residual = verdict.Residual,
            GapBound = verdict.GapBound is double bound ? Setup.Objective.ReportedGap(bound) : null,
            UnboundedFeatures = UsersFeatures(Setup.Diagnosis.UnboundedFeatures(verdict)),
            UnresolvedFeatures =
                UsersFeatures(status == SolveStatus.Converged ? [] : Setup.Diagnosis.UnresolvedFeatures()),
            ConsensusResidual = most[1],
            Rounds = counts.Rounds,
            ResumedAtRound = Loop.Resumed?.Counts.Rounds,
            ResumedWarm = Loop.Resumed?.IsWarm == true,
            SafeSteps = counts.SafeSteps,
            GradientEvaluations = (long)most[0],
            HessianEvaluations = counts.Hessians,
            GlobalReductions = counts.Traffic.Reductions,
            Hops = Setup.Network.Graph is null ? null : counts.Traffic.Hops,
            BytesSent = counts.Traffic.Bytes,
            Forecast = Setup.Settings.Method == Method.Auto
                ? new(Setup.Parts.Meter.Worked, Setup.Network.Communicator.Foretold)
                : null,
            SetupTime = setupTime,
            SolveTime = Stopwatch.GetElapsedTime(start),
        };
    }
}
