using BfgsAdmm.Methods;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Solving;

/// <summary>The one round loop. Methods, curvature and transport plug into it.</summary>
internal sealed class RoundLoop(Setup setup, Checkpointer? checkpoints)
{
    // Processes agree on requests to stop or save at reviews, and at least this often.
    private const int MostRoundsUnheard = 25;

    private ISupervisor? supervisor;
    private SolveStatus? ending;
    private int begunAt;
    private double? resumedDisagreement;

    public Setup Setup => setup;

    public int Round { get; private set; }

    /// <summary>The checkpoint that this solve started from, if it did.</summary>
    public Resumption? Resumed { get; private set; }

    /// <summary>The user's coefficients and intercept for the first solve to start from, in place of zero or a checkpoint.</summary>
    public double[]? WarmStart { get; init; }

    public bool HasSolved => supervisor is not null;

    public RoundMethod Method => supervisor!.Method;

    public double Disagreement => resumedDisagreement ?? supervisor!.Disagreement;

    /// <summary>The work of this solve so far. The gradients are the most of any agent in this process.</summary>
    public WorkCounts Counts => new(
        Round, supervisor!.SafeSteps, setup.Objective.All.Losses.Max(loss => loss.GradientEvaluations), setup.HessianEvaluations, Network.Traffic);

    private AgentNetwork Network => setup.Network;

    public SolveStatus Run(Action<RoundProgress>? onRound, CancellationToken cancellation)
    {
        Begin();
        while (ending is null)
        {
            bool reviewDue = supervisor!.IsDue(Round);
            (bool cancelled, bool saveDue) = AgreeOnRequests(reviewDue, cancellation);
            SolveStatus? limit = Round >= setup.Settings.MaxRounds ? SolveStatus.MaxRounds : cancelled ? SolveStatus.Cancelled : null;

            // Saved before the closing review, which an unbroken run would not have had.
            if (saveDue || limit is not null)
            {
                Save();
            }

            if (limit is not null)
            {
                SolveStatus? last = Round > begunAt ? supervisor.Review(Round, isLast: true) : null;
                return supervisor.Close() ?? last ?? limit.Value;
            }

            if (Advance(reviewDue))
            {
                onRound?.Invoke(new RoundProgress(this));
            }
        }

        Save();
        return ending.Value;
    }

    public double ObserveObjective()
    {
        using var point = new Scratch(setup.Incumbent.Space.Size);
        Method.ContributeLeaderPoint(point.Span);
        Network.Communicator.Sum(point.Span);
        return setup.Observe(setup.Incumbent.Space, point.Span);
    }

    // Reviews if that is due, and runs a round unless the review ended the solve.
    private bool Advance(bool reviewDue)
    {
        ending = reviewDue ? supervisor!.Review(Round, isLast: false) : null;
        if (ending is not null)
        {
            ending = ending == SolveStatus.Converged ? ending : supervisor!.Close() ?? ending;
            return false;
        }

        RoundMethod method = supervisor!.Method;
        method.Prepare();
        Network.Team.For(Network.Count, new Stepping(method));
        method.Communicate();
        Network.Team.For(Network.Count, new Updating(method));
        Round++;
        return true;
    }

    // Starts from a checkpoint, the last solve's result, or the feasible point nearest to zero.
    private void Begin()
    {
        (Resumed, resumedDisagreement) = (null, null);
        Network.Tree?.Forget();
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
        (Round, supervisor!.SafeSteps, setup.HessianEvaluations, Network.Traffic) = (counts.Rounds, counts.SafeSteps, counts.Hessians, counts.Traffic);
        AgentLoss[] losses = setup.Objective.All.Losses;
        for (int agent = 0; agent < losses.Length; agent++)
        {
            losses[agent].GradientEvaluations = agentGradients?[agent] ?? counts.Gradients;
        }
    }

    // Processes must stop and save in the same round, and over a graph they all meet only at reviews. With
    // neighbours only, requests ride with whatever sum next crosses the tree.
    private (bool Cancelled, bool SaveDue) AgreeOnRequests(bool reviewDue, CancellationToken cancellation)
    {
        if (Network.Communicator.Size > 1 && Network.Tree is ProcessTree tree)
        {
            (bool cancelled, bool saveDue) =
                tree.Trade(new Requests(cancellation.IsCancellationRequested, checkpoints?.IsDue == true));
            return (cancelled, saveDue);
        }

        if (Network.Communicator.Size > 1 && !reviewDue && (Round % MostRoundsUnheard != 0 || Method is not LimitedRounds))
        {
            return default;
        }

        Span<double> requests = [cancellation.IsCancellationRequested ? 1 : 0, checkpoints?.IsDue == true ? 1 : 0];
        Network.Communicator.Max(requests);
        return (requests[0] > 0, requests[1] > 0);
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
