using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Methods;

/// <summary>
/// Algorithm 1 of the paper; with <see cref="NoCurvature"/>, its first-order variant. Everything starts at zero.
/// </summary>
internal sealed class PaperAdmm : FixedMethod
{
    // Gradients at points closer than this, relative to their size, differ mostly by rounding error.
    private const double LeastInformativeStep = 1e-13;

    private readonly Subspace objective;
    private readonly PaperParameters parameters;
    private readonly ICurvature[] curvatures;
    private readonly VectorBank x, phi, disagreement, gradient, gradientChange, step, work, leader;
    private bool started;

    public PaperAdmm(Arena arena, INeighbours network, Subspace objective, PaperParameters parameters,
        Func<double, ICurvature> newCurvature)
        : base(network, parameters.Leader)
    {
        (this.objective, this.parameters) = (objective, parameters);
        VectorBank Bank() => new(arena, network.Count, objective.Size);
        (x, phi, disagreement, gradient, gradientChange, step, work) =
            (Bank(), Bank(), Bank(), Bank(), Bank(), Bank(), Bank());
        leader = new VectorBank(arena, 2, objective.Size);
        curvatures = new ICurvature[network.Count];
        for (int agent = 0; agent < network.Count; agent++)
        {
            curvatures[agent] = newCurvature((network.Degree(agent) / parameters.Mu1)
                + (IsLeader(agent) ? 1 / parameters.Mu2 : 0) + parameters.Epsilon);
        }
    }

    public Span<double> Theta => leader[0];

    public Span<double> Lambda => leader[1];

    protected override ReadOnlySpan<double> LeaderPoint => Theta;

    public ReadOnlySpan<double> Phi(int agent) => phi[agent];

    public override ReadOnlySpan<double> AgentPoint(int agent) => x[agent];

    public override void Communicate()
    {
        Network.Exchange(x);
        started = true;
    }

    public override void StartAt(int agent, ReadOnlySpan<double> point, ReadOnlySpan<double> meanGradient)
    {
        point.CopyTo(x[agent]);
        objective.Losses[agent].Evaluate(point, gradient[agent]);
        Vectors.Combine(phi[agent], -1, gradient[agent], IsLeader(agent) ? Network.Total : 0, meanGradient);
        if (IsLeader(agent))
        {
            point.CopyTo(Theta);
            Vectors.Combine(Lambda, -Network.Total, meanGradient, 0, meanGradient);
        }
    }

    public override void Persist(StateArchive archive)
    {
        started = archive.Value("started", started);
        archive.Bank("x", x);
        archive.Bank("phi", phi);
        archive.Bank("disagreement", disagreement);
        archive.Bank("gradient", gradient);
        archive.Bank("step", step);
        archive.Bank("theta and lambda", leader);
        Array.ForEach(curvatures, curvature => curvature.Persist(archive));
    }

    public override void Step(int agent)
    {
        Span<double> h = work[agent], s = step[agent], q = gradientChange[agent];
        objective.Losses[agent].Evaluate(x[agent], h);
        Vectors.Combine(q, 1, h, -1, gradient[agent]);
        h.CopyTo(gradient[agent]);

        Vectors.AddScaled(h, 1 / (2 * parameters.Mu1), disagreement[agent]);
        Vectors.AddScaled(h, 1, phi[agent]);
        if (IsLeader(agent))
        {
            Vectors.AddScaled(h, 1 / parameters.Mu2, x[agent]);
            Vectors.AddScaled(h, -1 / parameters.Mu2, Theta);
            Vectors.AddScaled(h, 1, Lambda);
        }

        bool learns = started
            && Vectors.Dot(s, s) > LeastInformativeStep * LeastInformativeStep * Vectors.Dot(x[agent], x[agent]);
        curvatures[agent].Step(h, learns ? s : default, q, s);
        Vectors.AddScaled(x[agent], 1, s);
    }

    public override void Update(int agent)
    {
        Span<double> differences = disagreement[agent];
        Network.SumNeighbours(x, agent, differences);
        Vectors.Combine(differences, Network.Degree(agent), x[agent], -1, differences);
        Vectors.AddScaled(phi[agent], 1 / (2 * parameters.Mu1), differences);
        if (IsLeader(agent))
        {
            // The leader applies all of g: every agent's share.
            Vectors.Combine(Theta, 1, x[agent], parameters.Mu2, Lambda);
            objective.Penalty.Prox(Theta, parameters.Mu2 * Network.Total);
            Vectors.Combine(work[agent], 1, x[agent], -1, Theta);
            Vectors.AddScaled(Lambda, 1 / parameters.Mu2, work[agent]);
        }
    }

    private bool IsLeader(int agent) => Network.First + agent == Leader;
}
