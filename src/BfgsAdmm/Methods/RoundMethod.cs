using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Methods;

/// <summary>What an algorithm does in a round: all agents step, they communicate once, all agents update.</summary>
internal abstract class RoundMethod(IAgents agents, int leader = 0)
{
    /// <summary>The leader's estimate of the solution. Asked only of the process that hosts the leader.</summary>
    protected abstract ReadOnlySpan<double> LeaderPoint { get; }

    protected int Leader => leader;

    /// <summary>Work of the process as a whole, before its agents step.</summary>
    public virtual void Prepare()
    {
    }

    /// <summary>Touches only the agent's own state.</summary>
    public virtual void Step(int agent)
    {
    }

    public virtual void Communicate()
    {
    }

    /// <summary>May read what the neighbours sent, and must not change what the agent sent.</summary>
    public virtual void Update(int agent)
    {
    }

    public abstract ReadOnlySpan<double> AgentPoint(int agent);

    /// <summary>Writes what sums to the leader's estimate over the processes.</summary>
    public void ContributeLeaderPoint(Span<double> point)
    {
        point.Clear();
        if (agents.Hosts(leader))
        {
            LeaderPoint.CopyTo(point);
        }
    }

    /// <summary>The largest relative distance of a local agent's x from a point.</summary>
    public double DistanceFrom(ReadOnlySpan<double> point)
    {
        using var difference = new Scratch(point.Length);
        double largest = 0;
        for (int agent = 0; agent < agents.Count; agent++)
        {
            ReadOnlySpan<double> own = AgentPoint(agent);
            Vectors.Combine(difference.Span, 1, own, -1, point);
            double size = Math.Max(Vectors.Dot(own, own), Vectors.Dot(point, point));
            largest = Math.Max(largest,
                size == 0 ? 0
                : double.IsFinite(size) ? Math.Sqrt(Vectors.Dot(difference.Span, difference.Span) / size)
                : 1);
        }

        return largest;
    }
}

/// <summary>
/// A method with fixed parameters. It is given the neighbours alone, so its rounds cannot reduce globally.
/// </summary>
internal abstract class FixedMethod(INeighbours network, int leader) : RoundMethod(network, leader)
{
    protected INeighbours Network { get; } = network;

    /// <summary>Puts an agent at x, with the duals that would keep it there if x were the solution.</summary>
    public abstract void StartAt(int agent, ReadOnlySpan<double> x, ReadOnlySpan<double> meanGradient);

    /// <summary>
    /// Saves or restores all that the next round depends on. Both checkpoint formats hold these entries.
    /// </summary>
    public abstract void Persist(StateArchive archive);
}
