using BfgsAdmm.Network;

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

    /// <summary>Touches only the agent's own state.</summary>
    protected abstract void Step(int agent);

    /// <summary>May read what the neighbours sent, and must not change what the agent sent.</summary>
    protected abstract void Update(int agent);
}
