using BfgsAdmm.Curvature;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving.Auto;

/// <summary>The form over a graph. Every agent has its own θ and λ and an equal share of the regulariser.</summary>
internal sealed class GraphAdmm : MetricAdmm
{
    private const int MostStepTrials = 8;

    private readonly double balancedPenalty;
    private readonly MetricProx[] proxes;
    private readonly VectorBank midpoints, theta, lambda, lastStep, gradientChange, values, proposals;

    public GraphAdmm(Arena arena, AgentNetwork network, WholeObjective objective, QuadraticModel model, bool learns)
        : base(arena, network, objective, model, learns)
    {
        balancedPenalty = network.BalancedPenalty();
        proxes = [.. Enumerable.Range(0, network.Count).Select(_ => new MetricProx(arena, model.Metric, objective.Regularization))];
        VectorBank Bank(int length = 0) => new(arena, network.Count, length);
        (midpoints, theta, lambda, lastStep, gradientChange, values, proposals) = (Bank(), Bank(), Bank(), Bank(), Bank(), Bank(1), Bank());
    }

    protected override ReadOnlySpan<double> LeaderPoint => theta[0];

    private double EdgeRho => Stiffness * balancedPenalty;

    private double ProxRho => Stiffness * 0.5;

    // No agent can tell from its neighbours alone, so reviews follow a timetable.
    public override bool WantsReview(double finalGap) => false;

    public override void Communicate()
    {
        Network.Exchange(X);
        Age++;
    }

    /// <summary>The prox of the agents' mean: free of their disagreement, with exact zeros.</summary>
    public override void Propose(Span<double> point)
    {
        int size = Objective.Size;
        proposals.Zero(2 * size);
        for (int agent = 0; agent < Network.Count; agent++)
        {
            theta[agent].CopyTo(proposals[agent]);
            lambda[agent].CopyTo(proposals[agent][size..]);
        }

        using var mean = new Scratch(2L * size);
        Network.Mean(proposals, mean.Span);
        Objective.Compress(Objective.AnchorPoint, point);
        Model.Prox.Solve(mean.Span[..size], mean.Span[size..], ProxRho, point);
    }

    public override void Persist(StateArchive archive)
    {
        base.Persist(archive);
        archive.Bank("midpoints", midpoints);
        archive.Bank("theta", theta);
        archive.Bank("lambda", lambda);
        archive.Bank("step", lastStep);
        archive.Bank("gradient change", gradientChange);
        archive.Bank("values", values);
        Array.ForEach(proxes, prox => prox.Persist(archive));
    }

    protected override double Shift(int agent) => (EdgeRho * Network.Degree(agent)) + ProxRho;

    protected override void RecentreConsensus()
    {
        foreach (VectorBank bank in (ReadOnlySpan<VectorBank>)[midpoints, theta, lambda, lastStep, gradientChange])
        {
            bank.Zero(Objective.Size);
        }

        for (int agent = 0; agent < Network.Count; agent++)
        {
            values[agent][0] = Objective.Surveyed(agent, Gradient[agent]);
            Vectors.AddScaled(midpoints[agent], Network.Degree(agent), X[agent]);
            X[agent].CopyTo(theta[agent]);
            Model.Subgradient.CopyTo(lambda[agent]);
        }
    }

    protected override void Step(int agent)
    {
        int size = Objective.Size;
        using var scratch = new Scratch(3L * size);
        Span<double> h = scratch.Span[..size], trial = scratch.Span.Slice(size, size), product = scratch.Span[(2 * size)..];
        Span<double> x = X[agent], s = lastStep[agent], q = gradientChange[agent], gradient = Gradient[agent];

        Vectors.Combine(trial, Shift(agent), x, -EdgeRho, midpoints[agent]);
        Vectors.AddScaled(trial, -ProxRho, theta[agent]);
        Metric.Multiply(trial, h);
        Vectors.AddScaled(h, 1, gradient);
        Vectors.AddScaled(h, 1, Phi[agent]);
        Vectors.AddScaled(h, 1, lambda[agent]);
        QuasiNewtonStep(agent, h, s, q, s);

        // The step is shortened until the agent's own augmented Lagrangian falls, which needs no communication.
        Metric.Multiply(s, product);
        double slope = Vectors.Dot(h, s), penaltySlope = slope - Vectors.Dot(gradient, s), penaltyCurvature = Shift(agent) * Vectors.Dot(s, product);
        double before = values[agent][0], length = 1;
        for (int attempt = 0; attempt < MostStepTrials && slope < 0; attempt++)
        {
            Vectors.Combine(trial, 1, x, length, s);
            double after = Objective.Losses[agent].Evaluate(trial, q);
            double change = after - before + (length * (penaltySlope + (length * penaltyCurvature / 2)));
            if (change <= 1e3 * Certificate.Rounding * Math.Abs(before))
            {
                values[agent][0] = after;
                trial.CopyTo(x);
                Vectors.Combine(s, length, s, 0, s);
                q.CopyTo(trial);
                Vectors.AddScaled(q, -1, gradient);
                trial.CopyTo(gradient);
                return;
            }

            double parabola = -slope * length / (2 * (change - (slope * length)));
            length *= parabola > 0.1 ? parabola : 0.1;
        }

        s.Clear();
        q.Clear();
    }

    protected override void Update(int agent)
    {
        int size = Objective.Size, degree = Network.Degree(agent);
        using var scratch = new Scratch(2L * size);
        Span<double> work = scratch.Span[..size], product = scratch.Span[size..], x = X[agent];

        Network.SumNeighbours(X, agent, work);
        Vectors.Combine(midpoints[agent], 1 - OverRelaxation, midpoints[agent], OverRelaxation / 2, work);
        Vectors.AddScaled(midpoints[agent], OverRelaxation * degree / 2, x);
        Vectors.Combine(work, degree, x, -1, work);
        Metric.Multiply(work, product);
        Vectors.AddScaled(Phi[agent], OverRelaxation * EdgeRho / 2, product);

        Vectors.Combine(work, OverRelaxation, x, 1 - OverRelaxation, theta[agent]);
        proxes[agent].Solve(work, lambda[agent], ProxRho, theta[agent]);
        Vectors.AddScaled(work, -1, theta[agent]);
        Metric.Multiply(work, product);
        Vectors.AddScaled(lambda[agent], ProxRho, product);
    }
}
