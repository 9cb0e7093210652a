using System.Diagnostics;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Solving;

namespace BfgsAdmm;

/// <summary>
/// Holds a problem's agents, their memory and their threads. Each solve starts where the last one ended. One thread
/// uses a solver at a time.
/// </summary>
public sealed class Solver : IDisposable
{
    private readonly Arena arena = new();
    private readonly WorkerTeam team;
    private readonly Communicator communicator;
    private readonly TimeSpan setupTime;
    private State state;

    /// <summary>Checks the problem against the settings and copies its rows to the agents.</summary>
    /// <exception cref="BadInputException">The problem or the settings cannot be used.</exception>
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
            Loop = SetUp(problem, settings);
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

    internal RoundLoop Loop { get; }

    internal int Features { get; }

    /// <summary>Solves, warm if it has solved before. An exception from a loss or regulariser comes out here and spoils the solver.</summary>
    /// <param name="onRound">Called on this thread after each round.</param>
    /// <param name="cancellation">Ends the solve with <see cref="SolveStatus.Cancelled"/> and the point reached.</param>
    public SolveResult Solve(Action<RoundProgress>? onRound = null, CancellationToken cancellation = default)
    {
        RequireReady();
        long start = Stopwatch.GetTimestamp();
        state = State.Solving;
        try
        {
            if (communicator.Size > 1)
            {
                RankAgreement.Require(communicator, SolveIdentity.Of(Loop.Objective.Regularization.Regularizer));
            }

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
        Loop.Objective.Regularization.Use(regularizer);
    }

    /// <summary>Returns the memory to the pool and ends the threads.</summary>
    public void Dispose()
    {
        if (state == State.Solving)
        {
            throw new InvalidOperationException("The solver is solving; cancel the solve and let it return before disposing.");
        }

        state = State.Disposed;
        team.Dispose();
        arena.Dispose();
        GC.SuppressFinalize(this);
    }

    private RoundLoop SetUp(Problem problem, SolverSettings settings)
    {
        var algebra = new DenseAlgebra(settings.Blas);
        if (communicator.Size > 1)
        {
            RankAgreement.Require(communicator, SolveIdentity.SharedByRanks(problem, settings, algebra));
        }

        var network = new AgentNetwork(arena, team, communicator, settings.Graph, AgentSetup.LocalAgents(problem, settings, communicator));
        if (settings.Agents is int agents && agents != network.Total)
        {
            throw new BadInputException($"{agents} agents were asked for, but there are {network.Total} shards or losses, one for each agent.");
        }

        if (settings.Leader < 0 || settings.Leader >= network.Total)
        {
            throw new BadInputException($"The leader must be an agent from 0 to {network.Total - 1}, but is {settings.Leader}.");
        }

        Offsets offsets = AgentSetup.FindOffsets(problem, settings, communicator);
        AgentLoss[] losses = AgentSetup.Losses(arena, algebra, network, problem, settings, offsets, out double separatingLoss);
        var objective = new WholeObjective(arena, network, problem, losses) { Offsets = offsets };
        var budget = new CurvatureBudget(network, losses, settings);
        var model = new QuadraticModel(arena, algebra, objective, budget, selectsFeatures: settings.Method == Method.Auto);
        var certificate = new Certificate(arena, objective, model, settings.Tolerance, separatingLoss);
        var methods = new Methods(arena, network, objective, certificate, budget, settings);
        Trait[] identity = settings.Checkpoint is null ? [] : SolveIdentity.Of(problem, settings, network);
        return new RoundLoop(arena, network, objective, certificate, methods, settings, identity);
    }

    private void RequireReady()
    {
        ObjectDisposedException.ThrowIf(state == State.Disposed, this);
        if (state != State.Ready)
        {
            throw new InvalidOperationException(
                state == State.Solving ? "The solver is already solving." : "An exception interrupted the last solve; create a new solver.");
        }
    }

    private SolveResult Summarise(SolveStatus status, long start)
    {
        WholeObjective objective = Loop.Objective;
        double[] point = objective.AnchorPoint.ToArray();
        objective.ToUsersIntercept(point);
        Span<double> most = [objective.Losses.Max(loss => loss.GradientEvaluations), Loop.Disagreement];
        communicator.Max(most);
        return new SolveResult
        {
            Status = status,
            Coefficients = point.AsMemory(0, Features),
            Intercept = point.Length > Features ? point[Features] : 0,
            Objective = objective.Reported(objective.AnchorValue),
            Residual = Loop.Certificate.Residual,
            ConsensusResidual = most[1],
            Rounds = Loop.Round,
            ResumedAtRound = Loop.ResumedAt,
            SafeSteps = Loop.SafeSteps,
            GradientEvaluations = (long)most[0],
            HessianEvaluations = objective.HessianEvaluations,
            GlobalReductions = Loop.Network.Traffic.Reductions,
            BytesSent = Loop.Network.Traffic.Bytes,
            SetupTime = setupTime,
            SolveTime = Stopwatch.GetElapsedTime(start),
        };
    }
}
