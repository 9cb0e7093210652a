using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Evaluation;

/// <summary>
/// Which Hessian: on what coordinates, at what point, and with what <see cref="CurvatureSite.Floor"/>.
/// </summary>
internal readonly record struct HessianSite(Subspace Space, EvaluatedPoint At, double Floor = 0)
{
    /// <inheritdoc cref="CurvatureSite.OneIn"/>
    public int OneIn { get; init; } = 1;

    public CurvatureSite Of(int agent) => new(At.Records[agent], Floor, OneIn);
}

/// <summary>The mean of all agents' Hessians, by global reductions.</summary>
internal sealed unsafe class WholeHessian(ICollectives network)
{
    /// <summary>How often every agent has evaluated a Hessian or its diagonal.</summary>
    public long Evaluations { get; set; }

    /// <summary>Writes the lower triangle, and each local agent's own if there is a place for them.</summary>
    public void Matrix(HessianSite site, SquareView result, AgentHessians? own = null)
    {
        result.Clear();
        if (own is not null)
        {
            own.Resize(result.Order);
            network.Team.For(network.Count, new OwnMatrix(site, own));
        }

        for (int agent = 0; agent < network.Count; agent++)
        {
            if (own is null)
            {
                site.Space.Losses[agent].AddHessian(site.Of(agent), result);
            }
            else
            {
                result.AddLower(1, own[agent]);
            }
        }

        network.Sum(result);
        for (int row = 0; row < result.Order; row++)
        {
            network.Average(new Span<double>(result.Row(row), row + 1));
        }
    }

    public void Diagonal(HessianSite site, Span<double> result) =>
        site.Space.Mean(network, new OwnDiagonal(site), result);

    /// <summary>Multiplies one vector; or unless they are spread, several that follow each other, in one sum.</summary>
    public void Multiply(HessianSite site, ReadOnlySpan<double> directions, Span<double> products)
    {
        using var input = new LossInput(site.Space, directions);
        site.Space.Mean(network, new OwnProducts(site, input.Span), products);
    }

    private readonly struct OwnMatrix(HessianSite site, AgentHessians own) : IJob
    {
        public void Run(int item)
        {
            own[item].Clear();
            site.Space.Losses[item].AddHessian(site.Of(item), own[item]);
        }
    }

    private readonly struct OwnDiagonal(HessianSite site) : IAgentShare
    {
        public void Write(int agent, Span<double> share) =>
            site.Space.Losses[agent].HessianDiagonal(site.Of(agent), share);
    }

    private readonly ref struct OwnProducts(HessianSite site, ReadOnlySpan<double> directions) : IAgentShare
    {
        private readonly ReadOnlySpan<double> directions = directions;

        public void Write(int agent, Span<double> share)
        {
            for (int first = 0, size = site.Space.Width; first < share.Length; first += size)
            {
                site.Space.Losses[agent]
                    .HessianProduct(site.Of(agent), directions.Slice(first, size), share.Slice(first, size));
            }
        }
    }
}

/// <summary>The lower triangle of each local agent's own Hessian.</summary>
internal sealed unsafe class AgentHessians(Arena arena, int agents)
{
    private readonly Pooled<double> squares = arena.New<double>();
    private int order;

    public SquareView this[int agent] => new(squares.Pointer + (agent * SquareView.SizeOf(order)), order);

    public void Resize(int newOrder) => squares.Resize(agents * SquareView.SizeOf(order = newOrder));
}
