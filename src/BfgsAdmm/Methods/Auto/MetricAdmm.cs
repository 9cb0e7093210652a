using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// BFGS-ADMM that penalises disagreement in the shared, whole metric: what its two forms have in common.
/// </summary>
internal abstract class MetricAdmm : PilotedMethod
{
    /// <summary>
    /// The over-relaxation of steps; and over a graph, the penalty on an agent's distance from its own θ.
    /// </summary>
    public const double OverRelaxation = 1.7, ProxRho = 0.5;

    private readonly DenseBfgs[] curvatures;
    private readonly bool learns;

    protected MetricAdmm(Arena arena, IAgents agents, QuadraticModel model, bool learns)
        : base(agents)
    {
        (Agents, Model, this.learns, OwnHessians) = (agents, model, learns, new AgentHessians(arena, agents.Count));
        curvatures = [.. Enumerable.Range(0, agents.Count)
            .Select(_ => new DenseBfgs(Metric, Metric.Algebra.NewSymmetric(arena)))];
        (X, Phi, Gradient) = (new VectorBank(arena, agents.Count), new VectorBank(arena, agents.Count),
            new VectorBank(arena, agents.Count));
    }

    /// <summary>Where the model leaves each agent's Hessian, for its B to start from.</summary>
    public AgentHessians OwnHessians { get; }

    /// <summary>Rounds since the curvature was restarted.</summary>
    protected int Age { get; set; }

    protected IAgents Agents { get; }

    protected QuadraticModel Model { get; }

    protected Subspace Space => Model.Space;

    protected DenseMetric Metric => Model.FirstMatrix.Block;

    protected VectorBank X { get; }

    protected VectorBank Phi { get; }

    protected VectorBank Gradient { get; }

    public override ReadOnlySpan<double> AgentPoint(int agent) => X[agent];

    /// <summary>
    /// Puts all agents at a point that was surveyed with its shares, with the duals that would make it a fixed point if
    /// it were the solution and had the given subgradient.
    /// </summary>
    public void Recentre(EvaluatedPoint point, ReadOnlySpan<double> subgradient)
    {
        X.Zero(Space.Size);
        Phi.Zero(Space.Size);
        Gradient.Zero(Space.Size);
        for (int agent = 0; agent < Agents.Count; agent++)
        {
            Space.Compress(point.X, X[agent]);
            point.Shares[agent][..^1].CopyTo(Gradient[agent]);
            Space.Compress(point.Gradient, Phi[agent]);
            Vectors.AddScaled(Phi[agent], -1, Gradient[agent]);
        }

        RecentreConsensus(point, subgradient);
    }

    /// <summary>Starts each agent's B afresh from its own Hessian, for a metric that has changed.</summary>
    public void RestartCurvature()
    {
        Age = 0;
        Agents.Team.For(Agents.Count, new Restarting(this));
    }

    protected abstract void RecentreConsensus(EvaluatedPoint point, ReadOnlySpan<double> subgradient);

    /// <summary>The c of the agent's H = B + cM.</summary>
    protected abstract double Shift(int agent);

    /// <summary>Writes −H⁻¹h, after learning from the last step if there has been one since the restart.</summary>
    protected void QuasiNewtonStep(
        int agent, ReadOnlySpan<double> h, ReadOnlySpan<double> lastStep, ReadOnlySpan<double> gradientChange,
        Span<double> step) =>
        curvatures[agent].Step(h, learns && Age > 0 ? lastStep : default, gradientChange, step);

    private readonly struct Restarting(MetricAdmm admm) : IJob
    {
        public void Run(int item) => admm.curvatures[item].Restart(admm.OwnHessians[item], admm.Shift(item));
    }
}
