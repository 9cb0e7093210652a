using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>The form over a graph. Every agent has its own θ and λ and an equal share of the regulariser.</summary>
internal sealed class GraphAdmm : MetricAdmm
{
    private readonly INeighbours neighbours;
    private readonly double edgeRho;
    private readonly MetricProx[] proxes;

    // The last point that all processes had in common, from which the search for the next starts.
    private readonly Pooled<double> centre;
    private readonly VectorBank midpoints, theta, lambda, lastStep, gradientChange, values;

    public GraphAdmm(Arena arena, INeighbours network, QuadraticModel model, bool learns)
        : base(arena, network, model, learns)
    {
        (neighbours, edgeRho, centre) = (network, network.BalancedPenalty(), arena.New<double>());
        proxes = [.. Enumerable.Range(0, network.Count).Select(_ => new MetricProx(arena, Metric))];
        VectorBank Bank(int length = 0) => new(arena, network.Count, length);
        (midpoints, theta, lambda, lastStep, gradientChange, values) =
            (Bank(), Bank(), Bank(), Bank(), Bank(), Bank(1));
    }

    protected override ReadOnlySpan<double> LeaderPoint => theta[0];

    public override void Communicate()
    {
        neighbours.Exchange(X);
        Age++;
    }

    /// <summary>The prox of the agents' mean: free of their disagreement, with exact zeros.</summary>
    public override void Propose(ICollectives network, Span<double> point)
    {
        int size = Space.Size;
        using var mean = new Scratch(2L * size);
        network.Mean(new Proposing(this), mean.Span);
        centre.Span.CopyTo(point);
        Model.FirstMatrix.Prox.Solve(Space.Penalty, mean.Span[..size], mean.Span[size..], ProxRho, point);
        centre.CopyFrom(point);
    }

    protected override double Shift(int agent) => (edgeRho * neighbours.Degree(agent)) + ProxRho;

    protected override void RecentreConsensus(EvaluatedPoint point, ReadOnlySpan<double> subgradient)
    {
        centre.CopyFrom(X[0]);
        foreach (VectorBank bank in (ReadOnlySpan<VectorBank>)[midpoints, theta, lambda, lastStep, gradientChange])
        {
            bank.Zero(Space.Size);
        }

        for (int agent = 0; agent < neighbours.Count; agent++)
        {
            values[agent][0] = point.Shares[agent][^1];
            Vectors.AddScaled(midpoints[agent], neighbours.Degree(agent), X[agent]);
            X[agent].CopyTo(theta[agent]);
            subgradient.CopyTo(lambda[agent]);
        }
    }

    public override void Step(int agent)
    {
        int size = Space.Size;
        using var scratch = new Scratch(3L * size);
        Span<double> h = scratch.Span[..size], trial = scratch.Span.Slice(size, size),
            product = scratch.Span[(2 * size)..];
        Span<double> x = X[agent], s = lastStep[agent], q = gradientChange[agent], gradient = Gradient[agent];

        Vectors.Combine(trial, Shift(agent), x, -edgeRho, midpoints[agent]);
        Vectors.AddScaled(trial, -ProxRho, theta[agent]);
        Metric.Multiply(trial, h);
        Vectors.AddScaled(h, 1, gradient);
        Vectors.AddScaled(h, 1, Phi[agent]);
        Vectors.AddScaled(h, 1, lambda[agent]);
        QuasiNewtonStep(agent, h, s, q, s);
        Metric.Multiply(s, product);
        new OwnStep(Space.Losses[agent], x, gradient, ref values[agent][0])
            .Take(s, Vectors.Dot(h, s), Shift(agent) * Vectors.Dot(s, product), q);
    }

    public override void Update(int agent)
    {
        int size = Space.Size, degree = neighbours.Degree(agent);
        using var scratch = new Scratch(2L * size);
        Span<double> work = scratch.Span[..size], product = scratch.Span[size..], x = X[agent];

        neighbours.SumNeighbours(X, agent, work);
        Vectors.Combine(midpoints[agent], 1 - OverRelaxation, midpoints[agent], OverRelaxation / 2, work);
        Vectors.AddScaled(midpoints[agent], OverRelaxation * degree / 2, x);
        Vectors.Combine(work, degree, x, -1, work);
        Metric.Multiply(work, product);
        Vectors.AddScaled(Phi[agent], OverRelaxation * edgeRho / 2, product);

        Vectors.Combine(work, OverRelaxation, x, 1 - OverRelaxation, theta[agent]);
        proxes[agent].Solve(Space.Penalty, work, lambda[agent], ProxRho, theta[agent]);
        Vectors.AddScaled(work, -1, theta[agent]);
        Metric.Multiply(work, product);
        Vectors.AddScaled(lambda[agent], ProxRho, product);
    }

    private readonly struct Proposing(GraphAdmm admm) : IAgentShare
    {
        public void Write(int agent, Span<double> share)
        {
            admm.theta[agent].CopyTo(share);
            admm.lambda[agent].CopyTo(share[admm.Space.Size..]);
        }
    }
}
