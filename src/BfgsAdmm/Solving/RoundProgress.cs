using BfgsAdmm.Solving;

namespace BfgsAdmm;

/// <summary>The state after a round. It is valid only during the callback that receives it.</summary>
public readonly struct RoundProgress
{
    private readonly RoundLoop loop;

    internal RoundProgress(RoundLoop loop) => this.loop = loop;

    /// <summary>Rounds done in this solve.</summary>
    public int Round => loop.Round;

    /// <summary>The objective at the last check, which may be some rounds old.</summary>
    public double Objective => loop.Objective.Reported(loop.Objective.AnchorValue);

    /// <summary>The residual at the last check.</summary>
    public double Residual => loop.Certificate.Residual;

    /// <summary>What all agents have sent so far.</summary>
    public long BytesSent => loop.Network.Traffic.Bytes;

    /// <summary>
    /// Evaluates the objective at the leader's current θ. It costs a pass over the data, which is not counted and does
    /// not change the solve. Every process must call it in the same rounds.
    /// </summary>
    public double EvaluateObjective() => loop.ObserveObjective();

    /// <summary>Copies the x of one of this process's agents, with the intercept last if there is one.</summary>
    public void CopyAgentPoint(int localAgent, Span<double> point)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)localAgent, (uint)loop.Network.Count, nameof(localAgent));
        ArgumentOutOfRangeException.ThrowIfNotEqual(point.Length, loop.Objective.Dimension, nameof(point));
        loop.Objective.Expand(loop.Method.AgentPoint(localAgent), point);
        loop.Objective.ToUsersIntercept(point);
    }
}
