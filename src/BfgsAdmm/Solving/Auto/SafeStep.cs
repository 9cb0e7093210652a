using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving.Auto;

/// <summary>
/// A round in which all agents move together from the anchor to the model's minimiser. Every process knows that point
/// already; the round's communication is the reduction by which the review that follows tests it.
/// </summary>
internal sealed class SafeStep(AgentNetwork network, QuadraticModel model) : RoundMethod(network, leader: 0)
{
    protected override ReadOnlySpan<double> LeaderPoint => model.Minimiser;

    public override ReadOnlySpan<double> AgentPoint(int agent) => model.Minimiser;

    public override void Propose(Span<double> point) => model.Minimiser.CopyTo(point);

    public override void Communicate()
    {
    }

    public override void Persist(StateArchive archive)
    {
    }

    protected override void Step(int agent)
    {
    }

    protected override void Update(int agent)
    {
    }
}
