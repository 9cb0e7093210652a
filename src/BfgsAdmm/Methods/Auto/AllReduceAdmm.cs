using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// The form without a graph, for a user's prox, which shared BFGS cannot take. Agents share one θ, and each models its
/// loss around θ, which is newer than its own x. The round's all-reduce carries the losses' values too, so a rise is
/// seen at once.
/// </summary>
internal sealed class AllReduceAdmm(Arena arena, ICollectives collectives, QuadraticModel model, bool learns)
    : MetricAdmm(arena, collectives, model, learns)
{
    private readonly ICollectives network = collectives;
    private readonly Pooled<double> theta = arena.New<double>(), thetaChange = arena.New<double>(),
        meanPhi = arena.New<double>();
    private readonly VectorBank messages = new(arena, collectives.Count);
    private double value, movement, previousMovement;
    private bool rose;

    protected override ReadOnlySpan<double> LeaderPoint => theta.Span;

    // With one agent M is its own Hessian, and full over-relaxation makes a round nearly a Newton step.
    private double Relaxation => Agents.Total == 1 ? 2 : OverRelaxation;

    public override void Propose(ICollectives network, Span<double> point) => theta.Span.CopyTo(point);

    public override bool WantsReview(Verdict last)
    {
        double contraction = Age == 1 ? WholeBfgs.SlowContraction : Math.Min(movement / previousMovement, 1);
        return Age > 0
            && (rose || contraction > WholeBfgs.SlowContraction || !double.IsFinite(movement)
                || movement * contraction <= last.FinalGap);
    }

    public override void Step(int agent)
    {
        int size = Space.Size;
        using var scratch = new Scratch(2L * size);
        Span<double> h = scratch.Span[..size], q = scratch.Span[size..], step = messages[agent][..size];
        if (Age > 0)
        {
            messages[agent][size] = Space.Losses[agent].Evaluate(theta.Span, h);
            Vectors.Combine(q, 1, h, -1, Gradient[agent]);
            h.CopyTo(Gradient[agent]);
        }

        Vectors.Combine(h, 1, Gradient[agent], 1, Phi[agent]);
        QuasiNewtonStep(agent, h, thetaChange.Span, q, step);
        Vectors.Combine(X[agent], 1, theta.Span, 1, step);
        Vectors.Combine(step, Relaxation, step, 0, step);
    }

    public override void Communicate()
    {
        int size = Space.Size;
        using var scratch = new Scratch((3L * size) + 1);
        Span<double> centre = scratch.Span[..size], product = scratch.Span.Slice(size, size),
            mean = scratch.Span[(2 * size)..];
        network.SumLocally(messages, mean);
        network.SumInRound(mean);
        network.Average(mean);
        double newValue = Age == 0 ? value : mean[size] + Space.Penalty.Value(theta.Span);
        (rose, value) = (!(newValue <= value + (ObjectiveScale.Rounding * Math.Abs(value))), newValue);

        Vectors.Combine(centre, 1, theta.Span, 1, mean);
        theta.Span.CopyTo(thetaChange.Span);
        Model.FirstMatrix.Prox.Solve(Space.Penalty, centre, meanPhi.Span, rho: 1, theta.Span);
        Vectors.Combine(thetaChange.Span, 1, theta.Span, -1, thetaChange.Span);
        Vectors.AddScaled(centre, -1, theta.Span);
        Metric.Multiply(centre, product);
        Vectors.AddScaled(meanPhi.Span, 1, product);

        (previousMovement, movement) = (movement, Vectors.Dot(centre, product) / 2);
        Metric.Multiply(thetaChange.Span, product);
        movement += Vectors.Dot(thetaChange.Span, product) / 2;
        Age++;
    }

    public override void Update(int agent)
    {
        int size = Space.Size;
        using var scratch = new Scratch(2L * size);
        Span<double> difference = scratch.Span[..size], product = scratch.Span[size..];
        Vectors.Combine(difference, 1, messages[agent], -1, thetaChange.Span);
        Metric.Multiply(difference, product);
        Vectors.AddScaled(Phi[agent], 1, product);
    }

    protected override double Shift(int agent) => 1;

    protected override void RecentreConsensus(EvaluatedPoint point, ReadOnlySpan<double> subgradient)
    {
        messages.Zero(Space.Size + 1);
        theta.CopyFrom(X[0]);
        thetaChange.Zero(Space.Size);
        meanPhi.CopyFrom(subgradient);
        value = point.Value;
        for (int agent = 0; agent < Agents.Count; agent++)
        {
            Vectors.AddScaled(Phi[agent], 1, subgradient);
        }
    }
}
