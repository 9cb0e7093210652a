using BfgsAdmm.Numerics;
using BfgsAdmm.Solving;

namespace BfgsAdmm;

/// <summary>The state after a round. It is valid only during the callback that receives it.</summary>
public readonly struct RoundProgress
{
    private readonly RoundLoop loop;

    internal RoundProgress(RoundLoop loop) => this.loop = loop;

    /// <summary>Rounds done in this solve.</summary>
    public int Round => loop.Round;

    /// <summary>
    /// The objective at the last check, which may be some rounds old. With neighbours only it is NaN at first.
    /// </summary>
    public double Objective => loop.Setup.Objective.Reported(loop.Setup.Incumbent.Anchor.Value);

    /// <summary>The residual at the last check.</summary>
    public double Residual => loop.Setup.Incumbent.Verdict.Residual;

    /// <summary>What all agents have sent so far.</summary>
    public long BytesSent => loop.Setup.Network.Traffic.Bytes;

    /// <summary><see cref="SolveResult.Hops"/> so far.</summary>
    public long? Hops => loop.Setup.Network.Graph is null ? null : loop.Setup.Network.Traffic.Hops;

    /// <summary>
    /// Evaluates the objective at the leader's current θ. It costs a pass over the data, which is not counted and does
    /// not change the solve. Every process must call it in the same rounds.
    /// </summary>
    public double EvaluateObjective() => loop.ObserveObjective();

    /// <summary>Copies the x of one of this process's agents, with the intercept last if there is one.</summary>
    public void CopyAgentPoint(int localAgent, Span<double> point)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(
            (uint)localAgent, (uint)loop.Setup.Network.Hosted, nameof(localAgent));
        ArgumentOutOfRangeException.ThrowIfNotEqual(point.Length, loop.Setup.Units.Users.Dimension, nameof(point));
        using var whole = new Scratch(loop.Setup.Units.Solvers.Dimension);
        loop.CopyAgentPoint(loop.Setup.Network.Pools ? 0 : localAgent, whole.Span);
        point.Clear();
        loop.Setup.Units.ToUsers(whole.Span, regularizer: null, point);
    }
}
