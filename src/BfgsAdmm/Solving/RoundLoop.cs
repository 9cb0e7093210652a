using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>The one round loop. Methods, curvature and transport plug into it.</summary>
internal sealed class RoundLoop(
    Arena arena, AgentNetwork network, WholeObjective objective, Certificate certificate, Methods methods, SolverSettings settings, Trait[] identity)
{
    private readonly Pooled<double> point = arena.New<double>();
    private ISupervisor? supervisor;
    private SolveStatus? ending;
    private double judgedTolerance;

    public int Round { get; private set; }

    /// <summary>The round of the checkpoint that this solve started from, if it did.</summary>
    public int? ResumedAt { get; private set; }

    /// <summary>The largest relative distance of a local agent's x from the point that was reviewed last.</summary>
    public double Disagreement { get; private set; }

    public SolverSettings Settings => settings;

    public AgentNetwork Network => network;

    public WholeObjective Objective => objective;

    public Certificate Certificate => certificate;

    public int SafeSteps => Round > 0 ? supervisor!.SafeSteps : 0;

    public RoundMethod Method => supervisor!.Method;

    private Trait[] Identity => [.. identity, .. SolveIdentity.Of(objective.Regularization.Regularizer)];

    public SolveStatus Run(Action<RoundProgress>? onRound, CancellationToken cancellation)
    {
        Begin();
        while (ending is null)
        {
            bool reviewDue = supervisor!.IsDue(Round);
            (bool cancelled, bool saveDue) = AgreeOnRequests(reviewDue, cancellation);
            SolveStatus? limit = Round >= settings.MaxRounds ? SolveStatus.MaxRounds : cancelled ? SolveStatus.Cancelled : null;

            // Saved before the closing review, which an unbroken run would not have had.
            if (saveDue || limit is not null)
            {
                Save();
            }

            if (limit is not null)
            {
                return Review(isLast: true) ?? limit.Value;
            }

            ending = reviewDue ? Review(isLast: false) : null;
            if (ending is null)
            {
                RoundMethod method = supervisor.Method;
                network.Team.For(network.Count, method.StepAgent);
                method.Communicate();
                network.Team.For(network.Count, method.UpdateAgent);
                Round++;
                onRound?.Invoke(new RoundProgress(this));
            }
        }

        Save();
        return ending.Value;
    }

    public double ObserveObjective()
    {
        point.Resize(objective.Size);
        Method.ContributeLeaderPoint(point.Span);
        network.Communicator.Sum(point.Span);
        return objective.Reported(objective.Observe(point.Span));
    }

    /// <summary>Starts from a checkpoint, the last solve's result, or the feasible point nearest to zero.</summary>
    private void Begin()
    {
        (Round, ResumedAt, Disagreement, network.Traffic, objective.HessianEvaluations) = (0, null, 0, default, 0);
        Array.ForEach(objective.Losses, loss => loss.GradientEvaluations = 0);
        objective.UseAllCoordinates();
        certificate.Model.BuiltAt = double.NaN;
        point.CopyFrom(objective.AnchorPoint);
        objective.Regularization.Project(point.Span);
        if (double.IsNaN(objective.Survey(point.Span)))
        {
            throw new BadInputException(
                "The objective or its gradient is NaN or infinite at the starting point. Check the loss, the regulariser and any bounds, and that no value is too large to square.");
        }

        objective.Anchor();
        bool isFirst = supervisor is null;
        if (isFirst)
        {
            certificate.Calibrate();
            supervisor = methods.Create();
        }

        objective.Regularization.Examine(certificate.Scales, certificate.Magnitude);
        if (isFirst && settings.Checkpoint?.Open(network.Communicator, Identity, Persist) == true)
        {
            ResumedAt = Round;

            // A solve that had ended is judged again only by another tolerance.
            if (ending is null || judgedTolerance == settings.Tolerance)
            {
                return;
            }
        }

        ending = certificate.Assess();
        if (ending is null)
        {
            supervisor!.Begin(Round);
        }
    }

    private SolveStatus? Review(bool isLast)
    {
        if (Round == 0)
        {
            return null;
        }

        point.Resize(objective.Size);
        Method.Propose(point.Span);
        Disagreement = Method.DistanceFrom(point.Span);
        return supervisor!.Review(Round, point.Span, isLast);
    }

    // Processes must stop and save in the same round, and over a graph they all meet only at reviews.
    private (bool Cancelled, bool SaveDue) AgreeOnRequests(bool reviewDue, CancellationToken cancellation)
    {
        if (network.Communicator.Size > 1 && !reviewDue)
        {
            return default;
        }

        Span<double> requests = [cancellation.IsCancellationRequested ? 1 : 0, settings.Checkpoint?.IsDue == true ? 1 : 0];
        network.Communicator.Max(requests);
        return (requests[0] > 0, requests[1] > 0);
    }

    private void Save() => settings.Checkpoint?.Save(network.Communicator, Identity, Persist);

    private void Persist(StateArchive archive)
    {
        objective.Persist(archive, certificate.Magnitude);
        Round = archive.Value("round", Round);
        Disagreement = archive.Value("disagreement", Disagreement);
        network.Traffic = new Traffic(archive.Value("reductions", network.Traffic.Reductions), archive.Value("bytes", network.Traffic.Bytes));
        ending = archive.Value("ending", (int?)ending ?? -1) is int stored and >= 0 ? (SolveStatus)stored : null;
        judgedTolerance = archive.Value("tolerance", settings.Tolerance);
        certificate.Persist(archive);
        supervisor!.Persist(archive);
    }
}
