namespace BfgsAdmm.Tests;

public enum LossSource
{
    DenseRows,
    SparseRows,

    /// <summary>The tests' own loss, made strongly convex by a ridge term.</summary>
    Custom,
}

/// <summary>A problem on a graph. ε is Damping times the largest curvature, and B₀⁻¹ is Start over it.</summary>
public sealed record Scenario(
    int Seed,
    Topology Topology,
    int Leader,
    int Features,
    Loss Loss,
    LossSource Source,
    bool Intercept,
    Method Method,
    double? Cap,
    double L1,
    double L2,
    double Mu1,
    double Mu2,
    double Damping,
    double Start)
{
    internal const double Ridge = 0.3;

    /// <summary>The same scenario under Assumption 1.</summary>
    internal Scenario StronglyConvex() => this with { Source = LossSource.Custom, Intercept = false };

    internal Experiment Build()
    {
        var random = new Random(Seed);
        int agents = Topology.Agents;
        double density = Source == LossSource.SparseRows ? 0.1 : 1;
        Sample[] shards = [.. Enumerable.Range(0, agents)
            .Select(_ => Sample.Draw(random, Loss, random.Next(3, 40), Features, density))];
        double scale = agents / shards.Sum(shard => shard.Weights.Sum());
        PlainLoss[] losses = [.. shards.Select(
            shard => new PlainLoss(shard, Intercept, scale, Source == LossSource.Custom ? Ridge : 0))];
        var plain = new PlainProblem(losses, Features, agents * L1, agents * L2);
        Problem problem = Source == LossSource.Custom
            ? Problem.FromLosses(Features, losses, new Penalty { L1 = plain.L1, L2 = plain.L2 })
            : Problem.FromShards([.. shards.Select(shard => shard.ToRows(density < 1 ? Layout.Csr : Layout.RowMajor))],
                Loss, new Penalty { L1 = L1, L2 = L2 }, Intercept);
        return new Experiment(this, problem, plain, Damping * plain.Smoothness, Start / plain.Smoothness);
    }
}
