using BfgsAdmm.Network;
using BfgsAdmm.Stopping;

namespace BfgsAdmm.Methods;

/// <summary>Rounds of <see cref="Method.Auto"/>, which the pilot reviews.</summary>
internal abstract class PilotedMethod(IAgents agents) : RoundMethod(agents)
{
    /// <summary>Gives every process the same point to check.</summary>
    public abstract void Propose(ICollectives network, Span<double> point);

    /// <summary>Whether the rounds since the last review have done what they can, given its verdict.</summary>
    public virtual bool WantsReview(Verdict last) => false;
}
