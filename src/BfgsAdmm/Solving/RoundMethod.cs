using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>What an algorithm does in a round: all agents step, they communicate once, all agents update.</summary>
internal abstract class RoundMethod
{
    protected RoundMethod(AgentNetwork network, int leader)
    {
        (Network, Leader) = (network, leader);
        (StepAgent, UpdateAgent) = (Step, Update);
    }

    // Made once, because a round must not allocate.
    public Action<int> StepAgent { get; }

    public Action<int> UpdateAgent { get; }

    protected AgentNetwork Network { get; }

    protected int Leader { get; }

    /// <summary>The leader's estimate of the solution. Asked only of the process that hosts the leader.</summary>
    protected abstract ReadOnlySpan<double> LeaderPoint { get; }

    public abstract void Communicate();

    public abstract ReadOnlySpan<double> AgentPoint(int agent);

    /// <summary>Gives every process the same point to check.</summary>
    public virtual void Propose(Span<double> point)
    {
        ContributeLeaderPoint(point);
        Network.Sum(point);
    }

    /// <summary>Writes what sums to the leader's estimate over the processes.</summary>
    public void ContributeLeaderPoint(Span<double> point)
    {
        point.Clear();
        if (Network.Hosts(Leader))
        {
            LeaderPoint.CopyTo(point);
        }
    }

    /// <summary>The largest relative distance of a local agent's x from a point.</summary>
    public double DistanceFrom(ReadOnlySpan<double> point)
    {
        using var difference = new Scratch(point.Length);
        double largest = 0;
        for (int agent = 0; agent < Network.Count; agent++)
        {
            ReadOnlySpan<double> own = AgentPoint(agent);
            Vectors.Combine(difference.Span, 1, own, -1, point);
            double size = Math.Max(Vectors.Dot(own, own), Vectors.Dot(point, point));
            largest = Math.Max(largest, size == 0 ? 0 : double.IsFinite(size) ? Math.Sqrt(Vectors.Dot(difference.Span, difference.Span) / size) : 1);
        }

        return largest;
    }

    /// <summary>Saves or restores all that the next round depends on.</summary>
    public abstract void Persist(StateArchive archive);

    /// <summary>Touches only the agent's own state.</summary>
    protected abstract void Step(int agent);

    /// <summary>May read what the neighbours sent, and must not change what the agent sent.</summary>
    protected abstract void Update(int agent);
}
