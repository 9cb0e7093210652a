using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Methods;

/// <summary>
/// What an agent adds to an <see cref="Errand"/>: its gradient and value at the candidate, if there is one, and then
/// its model for a poll, or else its Hessian at the candidate.
/// </summary>
internal readonly struct ErrandShare(Subspace all, RelayedPoint candidate, Poll? poll) : IAgentShare
{
    public int Length => candidate.Length + (poll?.Length ?? Triangle.Length(all.Size));

    public void Write(int agent, Span<double> share)
    {
        Pooled<double>? record = candidate.IsSet ? candidate.Write(agent, share) : null;
        if (poll is null)
        {
            EdgeCurvature.PackHessian(all.Losses[agent], new(record!), all.Size, share[candidate.Length..]);
        }
        else
        {
            poll.Write(agent, share[candidate.Length..]);
        }
    }
}
