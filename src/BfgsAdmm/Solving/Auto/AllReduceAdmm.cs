using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving.Auto;

/// <summary>
/// The form without a graph. Agents share one θ, and each models its loss around θ, which is newer than its own x.
/// The round's all-reduce carries the losses' values too, so a rise is seen at once.
/// </summary>
internal sealed class AllReduceAdmm : MetricAdmm
{
    // When the squared movement shrinks by less than this in a round, a new metric is worth its cost.
    private const double SlowContraction = 0.2;

    private readonly VectorBank shared, messages;
    private readonly Pooled<double> mean;
    private double value, movement, previousMovement;
    private bool rose;

    public AllReduceAdmm(Arena arena, AgentNetwork network, WholeObjective objective, QuadraticModel model, bool learns)
        : base(arena, network, objective, model, learns) =>
        (shared, messages, mean) = (new VectorBank(arena, 5), new VectorBank(arena, network.Count), arena.New<double>());

    protected override ReadOnlySpan<double> LeaderPoint => Theta;

    private double Rho => Stiffness;

    // With one agent M is its own Hessian, and full over-relaxation makes a round nearly a Newton step.
    private double Relaxation => Network.Total == 1 && Metric.IsDense ? 2 : OverRelaxation;

    private Span<double> Theta => shared[0];

    private Span<double> ThetaChange => shared[1];

    private Span<double> MeanPhi => shared[2];

    public override void Propose(Span<double> point) => Theta.CopyTo(point);

    public override bool WantsReview(double finalGap)
    {
        if (Age == 0)
        {
            return false;
        }

        // In a diagonal metric neither the objective nor the movement falls steadily, so only a blow-up counts.
        double contraction = Age == 1 ? SlowContraction : Math.Min(movement / previousMovement, 1);
        bool faltering = Metric.IsDense ? rose || contraction > SlowContraction : !(value <= Objective.AnchorValue + Math.Abs(Objective.AnchorValue));
        return faltering || !double.IsFinite(movement) || movement * contraction <= finalGap;
    }

    public override void Communicate()
    {
        int size = Objective.Size;
        Network.AllReduce(messages, mean.Span);
        Span<double> centre = shared[3], product = shared[4];
        double newValue = Age == 0 ? value : (mean.Span[size] / Network.Total) + Objective.Regularization.Value(Theta);
        (rose, value) = (!(newValue <= value + (Certificate.Rounding * Math.Abs(value))), newValue);

        Vectors.Combine(centre, 1, Theta, 1.0 / Network.Total, mean.Span);
        Theta.CopyTo(ThetaChange);
        Model.Prox.Solve(centre, MeanPhi, Rho, Theta);
        Vectors.Combine(ThetaChange, 1, Theta, -1, ThetaChange);

        Vectors.AddScaled(centre, -1, Theta);
        Metric.Multiply(centre, product);
        Vectors.AddScaled(MeanPhi, Rho, product);
        (previousMovement, movement) = (movement, Vectors.Dot(centre, product) / 2);
        Metric.Multiply(ThetaChange, product);
        movement += Vectors.Dot(ThetaChange, product) / 2;
        Age++;
    }

    public override void Persist(StateArchive archive)
    {
        base.Persist(archive);
        archive.Bank("shared vectors", shared);
        archive.Bank("messages", messages);
        archive.Buffer("mean message", mean);
        value = archive.Value("value", value);
        movement = archive.Value("movement", movement);
        previousMovement = archive.Value("previous movement", previousMovement);
        rose = archive.Value("rose", rose);
    }

    protected override double Shift(int agent) => Rho;

    protected override void RecentreConsensus()
    {
        shared.Zero(Objective.Size);
        messages.Zero(Objective.Size + 1);
        mean.Resize(Objective.Size + 1);
        Model.Minimiser.CopyTo(Theta);
        Model.Subgradient.CopyTo(MeanPhi);
        value = Objective.AnchorValue;
        for (int agent = 0; agent < Network.Count; agent++)
        {
            Vectors.AddScaled(Phi[agent], 1, MeanPhi);
        }
    }

    protected override void Step(int agent)
    {
        int size = Objective.Size;
        using var scratch = new Scratch(2L * size);
        Span<double> h = scratch.Span[..size], q = scratch.Span[size..], step = messages[agent][..size];
        if (Age > 0)
        {
            messages[agent][size] = Objective.Losses[agent].Evaluate(Theta, h);
            Vectors.Combine(q, 1, h, -1, Gradient[agent]);
            h.CopyTo(Gradient[agent]);
        }

        Vectors.Combine(h, 1, Gradient[agent], 1, Phi[agent]);
        QuasiNewtonStep(agent, h, ThetaChange, q, step);
        Vectors.Combine(X[agent], 1, Theta, 1, step);
        Vectors.Combine(step, Relaxation, step, 0, step);
    }

    protected override void Update(int agent)
    {
        int size = Objective.Size;
        using var scratch = new Scratch(2L * size);
        Span<double> difference = scratch.Span[..size], product = scratch.Span[size..];
        Vectors.Combine(difference, 1, messages[agent], -1, ThetaChange);
        Metric.Multiply(difference, product);
        Vectors.AddScaled(Phi[agent], Rho, product);
    }
}
