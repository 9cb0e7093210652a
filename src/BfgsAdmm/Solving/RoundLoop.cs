using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Methods;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Solving;

/// <summary>The one round loop. Methods, curvature and transport plug into it.</summary>
internal sealed class RoundLoop(Setup setup, Checkpointer? checkpoints)
{
    // The share of a solve's work that it may add to prove how far it came, if it stops short.
    private const double ClosingShare = 0.1;

    private ISupervisor? supervisor;
    private SolveStatus? ending;
    private int begunAt;
    private bool isInRound;
    private double? resumedDisagreement;
    private double[] gathered = [];

    public Setup Setup => setup;

    public int Round { get; private set; }

    /// <summary>The checkpoint that this solve started from, if it did.</summary>
    public Resumption? Resumed { get; private set; }

    /// <summary>
    /// The user's coefficients and intercept for the first solve to start from, in place of zero or a checkpoint.
    /// </summary>
    public double[]? WarmStart { get; init; }

    public bool HasSolved => supervisor is not null;

    public RoundMethod Method => supervisor!.Method;

    public double Disagreement => resumedDisagreement ?? supervisor!.Disagreement;

    /// <summary>The work of this solve so far. The gradients are the most of any agent in this process.</summary>
    public WorkCounts Counts => new(
        Round, supervisor!.SafeSteps, setup.Objective.All.Losses.Max(loss => loss.GradientEvaluations),
        setup.HessianEvaluations, Network.Traffic);

    private AgentNetwork Network => setup.Network;

    private WorkMeter Meter => setup.Parts.Meter;

    public SolveStatus Run(Action<RoundProgress>? onRound, CancellationToken cancellation)
    {
        (Meter.Spent, Meter.Worked, isInRound) = (0, 0, false);
        bool canSave = false;
        try
        {
            Begin(cancellation);
            canSave = true;
            return RunRounds(onRound, cancellation);
        }
        catch (InterruptedException)
        {
            // A solve that has not yet planned has nothing to add to a checkpoint.
            supervisor!.Abandon();
            setup.Certificate.Model.Forget();
            return Stop(SolveStatus.Cancelled, canSave, hasProposal: isInRound && Round > begunAt);
        }
        finally
        {
            Meter.Listen(null);
        }
    }

    public double ObserveObjective()
    {
        (Subspace space, Traffic before) = (setup.Incumbent.Space, Network.Traffic);
        using var point = new Scratch(space.Size);
        if (space.IsSpread)
        {
            Method.AgentPoint(0).CopyTo(point.Span);
            Network.Traffic = before;
        }
        else
        {
            Method.ContributeLeaderPoint(point.Span);
            Network.Communicator.Sum(point.Span);
        }

        return setup.Observe(space, point.Span);
    }

    /// <summary>Writes a local agent's x, with all of the solver's coordinates. It takes no other process.</summary>
    public void CopyAgentPoint(int agent, Span<double> whole)
    {
        Subspace space = setup.Incumbent.Space;
        if (space.IsSpread)
        {
            gathered.CopyTo(whole);
        }
        else if (space.IsAll)
        {
            Method.AgentPoint(agent)[..space.Size].CopyTo(whole);
        }
        else
        {
            Vectors.Scatter(Method.AgentPoint(agent), space.Coordinates, whole);
        }
    }

    private SolveStatus RunRounds(Action<RoundProgress>? onRound, CancellationToken cancellation)
    {
        // One process may ask for a point that all hold parts of, so they gather it whenever any is watched.
        Span<double> isWatched = [onRound is not null && setup.Settings.ShowsPoints ? 1 : 0];
        if (setup.Objective.All.IsSpread)
        {
            Network.Communicator.Max(isWatched);
        }

        while (ending is null)
        {
            bool reviewDue = supervisor!.IsDue(Round);
            (bool cancelled, bool saveDue) = AgreeOnRequests(cancellation);
            if (Round >= setup.Settings.MaxRounds || cancelled)
            {
                SolveStatus limit = Round >= setup.Settings.MaxRounds ? SolveStatus.MaxRounds : SolveStatus.Cancelled;
                return Stop(limit, saves: true, hasProposal: Round > begunAt);
            }

            if (saveDue)
            {
                Save();
            }

            Listen(cancellation);
            if (Advance(reviewDue))
            {
                GatherPoint(isWanted: isWatched[0] > 0 && setup.Incumbent.Space.IsSpread);
                onRound?.Invoke(new RoundProgress(this));
            }
        }

        Save();
        return ending.Value;
    }

    // It saves before the closing review, which an unbroken run would not have had.
    private SolveStatus Stop(SolveStatus limit, bool saves, bool hasProposal)
    {
        Meter.Listen(null);
        if (saves)
        {
            Save();
        }

        SolveStatus? last = hasProposal ? supervisor!.Review(Round, isLast: true) : null;
        return Close(limit == SolveStatus.Cancelled ? WorkMeter.Attention : double.PositiveInfinity) ?? last ?? limit;
    }

    private SolveStatus? Close(double mostSeconds)
    {
        Meter.Listen(null);
        double spent = Meter.Spent + (Round * setup.Parts.Costs.Of(setup.Incumbent.Space).Round);
        return supervisor!.Close(Math.Clamp(ClosingShare * spent, Costs.Negligible, mostSeconds));
    }

    private void Listen(CancellationToken cancellation) =>
        Meter.Listen(supervisor!.CanBeInterrupted ? cancellation : null);

    // Reviews if that is due, and runs a round unless the review ended the solve.
    private bool Advance(bool reviewDue)
    {
        isInRound = false;
        ending = reviewDue ? supervisor!.Review(Round, isLast: false) : null;
        if (ending is not null)
        {
            ending = ending == SolveStatus.Converged ? ending : Close(double.PositiveInfinity) ?? ending;
            return false;
        }

        isInRound = true;
        RoundMethod method = supervisor!.Method;
        method.Prepare();
        Network.Team.For(Network.Count, new Stepping(method));
        method.Communicate();
        Network.Team.For(Network.Count, new Updating(method));
        Round++;
        return true;
    }

    // Starts from a checkpoint, the last solve's result, or the feasible point nearest to zero.
    private void Begin(CancellationToken cancellation)
    {
        (Resumed, resumedDisagreement) = (null, null);
        Network.Communicator.Requests.Forget();
        if (supervisor is not null)
        {
            SetCounts(default);
            setup.StartWarm();
        }
        else
        {
            bool opensByRelay = setup.Methods.OpensByRelay && WarmStart is null;
            if (!opensByRelay)
            {
                setup.StartCold();
            }

            supervisor = setup.Methods.Create();
            if (WarmStart is not null)
            {
                setup.MoveTo(setup.Units.FromUsers(WarmStart));
                supervisor.Adopt();
            }
            else if ((Resumed = checkpoints?.Resume(supervisor, isMeasured: !opensByRelay)) is Resumption resumed)
            {
                CatchUp(resumed);
                return;
            }
            else if (opensByRelay)
            {
                setup.StartCold((EdgePilot)supervisor);
            }
        }

        Listen(cancellation);
        ending = supervisor.Begin(begunAt = Round);
    }

    private void CatchUp(Resumption resumed)
    {
        if (resumed.ReplayFrom is int first)
        {
            for ((Round, ending) = (first, null); Round < resumed.Counts.Rounds && ending is null;)
            {
                Advance(supervisor!.IsDue(Round));
            }
        }

        SetCounts(resumed.Counts, resumed.AgentGradients);
        if (resumed.Ending is not null)
        {
            (ending, resumedDisagreement) = (resumed.Ending, resumed.Disagreement);
        }
        else if (resumed.ReplayFrom is null)
        {
            ending = supervisor!.Begin(begunAt = Round);
        }
    }

    private void SetCounts(WorkCounts counts, long[]? agentGradients = null)
    {
        (Round, supervisor!.SafeSteps, setup.HessianEvaluations, Network.Traffic) =
            (counts.Rounds, counts.SafeSteps, counts.Hessians, counts.Traffic);
        AgentLoss[] losses = setup.Objective.All.Losses;
        for (int agent = 0; agent < losses.Length; agent++)
        {
            losses[agent].GradientEvaluations = agentGradients?[agent] ?? counts.Gradients;
        }
    }

    // Processes must stop and save in the same round, so their requests ride with whatever sum comes next.
    private Requests AgreeOnRequests(CancellationToken cancellation)
    {
        var own = new Requests(cancellation.IsCancellationRequested, checkpoints?.IsDue == true);
        return Network.Communicator.Size == 1 ? own : Network.Communicator.Requests.Trade(own);
    }

    private void GatherPoint(bool isWanted)
    {
        if (isWanted)
        {
            Traffic before = Network.Traffic;
            Array.Resize(ref gathered, setup.Objective.GatherLength);
            setup.Objective.Gather(Method.AgentPoint(0), gathered);
            Network.Traffic = before;
        }
    }

    private void Save() => checkpoints?.Save(supervisor!, Counts, ending, Disagreement);

    private readonly struct Stepping(RoundMethod method) : IJob
    {
        public void Run(int item) => method.Step(item);
    }

    private readonly struct Updating(RoundMethod method) : IJob
    {
        public void Run(int item) => method.Update(item);
    }
}

/// <summary>What a solve has cost.</summary>
internal readonly record struct WorkCounts(int Rounds, int SafeSteps, long Gradients, long Hessians, Traffic Traffic);
