using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Methods;

/// <summary>
/// The paper's two baselines. Both are z ← z + Δx − τ·Δ∇f − (I − W)v/2 and x = prox(z), from zero. PG-EXTRA sends
/// v = x + Δx and mixes with W = I − L/(k_max + 1); P2D2 sends v = z + Δx and mixes by the Metropolis rule.
/// </summary>
internal sealed class ProximalGradientMethod : FixedMethod
{
    private readonly Subspace objective;
    private readonly bool isP2d2;
    private readonly double stepSize;
    private readonly int largestDegree;
    private readonly VectorBank x, z, lastX, gradient, message, work;

    public ProximalGradientMethod(Arena arena, INeighbours network, Subspace objective, Method method, double stepSize)
        : base(network, leader: 0)
    {
        (this.objective, isP2d2, this.stepSize) = (objective, method == Method.P2d2, stepSize);
        largestDegree = network.Graph?.LargestDegree ?? network.Total - 1;
        VectorBank Bank() => new(arena, network.Count, objective.Size);
        (x, z, lastX, gradient, message, work) = (Bank(), Bank(), Bank(), Bank(), Bank(), Bank());
    }

    protected override ReadOnlySpan<double> LeaderPoint => x[0];

    /// <summary>Half the inverse smoothness is stable for both methods on any graph.</summary>
    public static double SafeStepSize(Smoothness smoothness) => 0.5 / smoothness.Largest;

    public override ReadOnlySpan<double> AgentPoint(int agent) => x[agent];

    public override void Communicate() => Network.Exchange(message);

    public override void StartAt(int agent, ReadOnlySpan<double> point, ReadOnlySpan<double> meanGradient)
    {
        point.CopyTo(x[agent]);
        point.CopyTo(lastX[agent]);
        objective.Losses[agent].Evaluate(point, gradient[agent]);
        Vectors.Combine(z[agent], 1, point, -stepSize, meanGradient);
    }

    public override void Persist(StateArchive archive)
    {
        archive.Bank("x", x);
        archive.Bank("z", z);
        archive.Bank("last x", lastX);
        archive.Bank("gradient", gradient);
    }

    public override void Step(int agent)
    {
        Span<double> change = work[agent];
        Vectors.Combine(change, 1, x[agent], -1, lastX[agent]);
        Vectors.Combine(message[agent], 1, isP2d2 ? z[agent] : x[agent], 1, change);
        Vectors.AddScaled(change, stepSize, gradient[agent]);
        objective.Losses[agent].Evaluate(x[agent], gradient[agent]);
        Vectors.AddScaled(change, -stepSize, gradient[agent]);
        Vectors.AddScaled(z[agent], 1, change);
    }

    public override void Update(int agent)
    {
        Span<double> difference = work[agent];
        if (isP2d2 && Network.Graph is Graph graph)
        {
            foreach (int neighbour in graph.Neighbours(Network.First + agent))
            {
                Vectors.Combine(difference, 1, message[agent], -1, Network.Exchanged(message, neighbour));
                Vectors.AddScaled(
                    z[agent], -0.5 / (1 + Math.Max(Network.Degree(agent), graph.Neighbours(neighbour).Length)),
                    difference);
            }
        }
        else
        {
            // Without a graph all degrees are equal, and the two rules agree.
            Network.SumNeighbours(message, agent, difference);
            Vectors.Combine(difference, Network.Degree(agent), message[agent], -1, difference);
            Vectors.AddScaled(z[agent], -0.5 / (1 + largestDegree), difference);
        }

        x[agent].CopyTo(lastX[agent]);
        z[agent].CopyTo(x[agent]);
        objective.Penalty.Prox(x[agent], stepSize);
    }
}
