using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>The one round loop. Methods, curvature and transport plug into it.</summary>
internal sealed class RoundLoop(Arena arena, AgentNetwork network, WholeObjective objective, Certificate certificate, Methods methods, SolverSettings settings)
{
    private readonly Pooled<double> point = arena.New<double>();
    private ISupervisor? supervisor;

    public int Round { get; private set; }

    /// <summary>The largest relative distance of a local agent's x from the point that was reviewed last.</summary>
    public double Disagreement { get; private set; }

    public AgentNetwork Network => network;

    public WholeObjective Objective => objective;

    public Certificate Certificate => certificate;

    public int SafeSteps => Round > 0 && supervisor is Auto.Pilot pilot ? pilot.SafeSteps : 0;

    public RoundMethod Method => supervisor!.Method;

    public SolveStatus Run(Action<RoundProgress>? onRound, CancellationToken cancellation)
    {
        SolveStatus? ending = Begin();
        while (ending is null)
        {
            bool due = supervisor!.IsDue(Round);
            SolveStatus? limit = Round >= settings.MaxRounds ? SolveStatus.MaxRounds
                : IsCancelled(due, cancellation) ? SolveStatus.Cancelled
                : null;
            if (due || limit is not null)
            {
                ending = Review(isLast: limit is not null) ?? limit;
            }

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

        return ending.Value;
    }

    public double ObserveObjective()
    {
        point.Resize(objective.Size);
        Method.ContributeLeaderPoint(point.Span);
        network.Communicator.Sum(point.Span);
        return objective.Reported(objective.Observe(point.Span));
    }

    /// <summary>Starts from the last solve's result, or from the feasible point nearest to zero.</summary>
    private SolveStatus? Begin()
    {
        const double VanishingStep = 1e-30;
        (Round, Disagreement, network.Traffic, objective.HessianEvaluations) = (0, 0, default, 0);
        Array.ForEach(objective.Losses, loss => loss.GradientEvaluations = 0);
        objective.UseAllCoordinates();
        certificate.Model.BuiltAt = double.NaN;
        point.CopyFrom(objective.AnchorPoint);
        objective.Regularization.Prox(point.Span, VanishingStep);
        if (double.IsNaN(objective.Survey(point.Span)))
        {
            throw new BadInputException(
                "The objective or its gradient is NaN or infinite at the starting point. Check the loss and the regulariser, and that no value is too large to square.");
        }

        objective.Anchor();
        if (supervisor is null)
        {
            certificate.Calibrate();
            supervisor = methods.Create();
        }

        objective.Regularization.Examine(certificate.Scales, certificate.Magnitude);
        SolveStatus? ending = certificate.Assess();
        if (ending is null)
        {
            supervisor.Begin();
        }

        return ending;
    }

    private SolveStatus? Review(bool isLast)
    {
        if (Round == 0)
        {
            return null;
        }

        point.Resize(objective.Size);
        Method.Propose(point.Span);
        Disagreement = DistanceFrom(point.Span);
        return supervisor!.Review(Round, point.Span, isLast);
    }

    private double DistanceFrom(ReadOnlySpan<double> proposal)
    {
        using var difference = new Scratch(proposal.Length);
        double largest = 0;
        for (int agent = 0; agent < network.Count; agent++)
        {
            ReadOnlySpan<double> own = Method.AgentPoint(agent);
            Vectors.Combine(difference.Span, 1, own, -1, proposal);
            double size = Math.Max(Vectors.Dot(own, own), Vectors.Dot(proposal, proposal));
            largest = Math.Max(largest, size == 0 ? 0 : double.IsFinite(size) ? Math.Sqrt(Vectors.Dot(difference.Span, difference.Span) / size) : 1);
        }

        return largest;
    }

    // Processes must stop in the same round, and over a graph they all meet only at reviews.
    private bool IsCancelled(bool reviewing, CancellationToken cancellation)
    {
        Span<double> requested = [cancellation.IsCancellationRequested ? 1 : 0];
        if (network.Communicator.Size == 1)
        {
            return requested[0] > 0;
        }

        if (reviewing)
        {
            network.Communicator.Max(requested);
        }

        return reviewing && requested[0] > 0;
    }
}
