using BfgsAdmm.Curvature;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving.Auto;

/// <summary>BFGS-ADMM that penalises disagreement in the shared metric: what its two forms have in common.</summary>
internal abstract class MetricAdmm : RoundMethod
{
    protected const double OverRelaxation = 1.7;

    private readonly DenseBfgs[] dense;
    private readonly LimitedBfgs[] limited;
    private readonly bool learns;
    private readonly Action<int> restartCurvature;
    private double stiffness = 1;

    protected MetricAdmm(Arena arena, AgentNetwork network, WholeObjective objective, QuadraticModel model, bool learns)
        : base(network, leader: 0)
    {
        (Objective, Model, this.learns, restartCurvature) = (objective, model, learns, RestartCurvature);
        dense = [.. Enumerable.Range(0, network.Count).Select(_ => new DenseBfgs(model.Metric, model.Metric.Algebra.NewSymmetric(arena)))];
        limited = [.. Enumerable.Range(0, network.Count).Select(_ => new LimitedBfgs(arena, model.Metric))];
        (X, Phi, Gradient) = (new VectorBank(arena, network.Count), new VectorBank(arena, network.Count), new VectorBank(arena, network.Count));
    }

    /// <summary>Rounds since the curvature was restarted.</summary>
    public int Age { get; protected set; }

    protected WholeObjective Objective { get; }

    protected QuadraticModel Model { get; }

    protected Metric Metric => Model.Metric;

    /// <summary>Multiplies the penalties. Above 1 after rounds that made things worse.</summary>
    protected double Stiffness => stiffness;

    protected VectorBank X { get; }

    protected VectorBank Phi { get; }

    protected VectorBank Gradient { get; }

    public override ReadOnlySpan<double> AgentPoint(int agent) => X[agent];

    /// <summary>Whether the rounds since the last review have done what they can, given the gap that would end the solve.</summary>
    public abstract bool WantsReview(double finalGap);

    /// <summary>
    /// Puts all agents at the model's minimiser, which has just been anchored, with the duals that would make it a
    /// fixed point if it were the solution.
    /// </summary>
    public void Recentre()
    {
        int size = Objective.Size;
        X.Zero(size);
        Phi.Zero(size);
        Gradient.Zero(size);
        for (int agent = 0; agent < Network.Count; agent++)
        {
            Model.Minimiser.CopyTo(X[agent]);
            Objective.Surveyed(agent, Gradient[agent]);
            Objective.Compress(Objective.AnchorGradient, Phi[agent]);
            Vectors.AddScaled(Phi[agent], -1, Gradient[agent]);
        }

        RecentreConsensus();
    }

    /// <summary>Starts each agent's B afresh from its own Hessian, for a metric that has changed.</summary>
    public void RestartCurvature(double newStiffness)
    {
        (stiffness, Age) = (newStiffness, 0);
        Network.Team.For(Network.Count, restartCurvature);
    }

    public override void Persist(StateArchive archive)
    {
        Age = archive.Value("age", Age);
        stiffness = archive.Value("stiffness", stiffness);
        archive.Bank("x", X);
        archive.Bank("phi", Phi);
        archive.Bank("gradient", Gradient);
        Array.ForEach(dense, curvature => curvature.Persist(archive));
        Array.ForEach(limited, curvature => curvature.Persist(archive));
    }

    protected abstract void RecentreConsensus();

    /// <summary>The c of the agent's H = B + cM.</summary>
    protected abstract double Shift(int agent);

    /// <summary>Writes −H⁻¹h, after learning from the last step if there has been one since the restart.</summary>
    protected void QuasiNewtonStep(int agent, ReadOnlySpan<double> h, ReadOnlySpan<double> lastStep, ReadOnlySpan<double> gradientChange, Span<double> step) =>
        (Metric.IsDense ? dense[agent] : (MetricBfgs)limited[agent]).Step(h, learns && Age > 0 ? lastStep : default, gradientChange, step);

    private void RestartCurvature(int agent)
    {
        if (Metric.IsDense)
        {
            dense[agent].Restart(Objective.LocalHessian(agent), Shift(agent));
        }
        else
        {
            limited[agent].Restart(1, Shift(agent));
        }
    }
}
