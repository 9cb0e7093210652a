using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Methods;

/// <summary>
/// An <see cref="Observer"/> for neighbours only. When a review is due, the relay takes the leader's point to all
/// agents, and then brings back its value and gradient. The rounds go on meanwhile.
/// </summary>
internal sealed class RelayObserver(Arena arena, AgentNetwork network, Observer observer, Incumbent incumbent)
    : ISupervisor
{
    private readonly Relay relay = network.Relay!;
    private readonly RelayedPoint proposal = new(arena, incumbent);

    public RoundMethod Method => observer.Method;

    public string Revision => $"relayed {observer.Revision}";

    public bool CanBeInterrupted => false;

    public int SafeSteps { get; set; }

    public double Disagreement => observer.Disagreement;

    public SolveStatus? Begin(int round) => observer.Begin(round);

    public void Adopt() => observer.Adopt();

    public bool IsDue(int round) => relay.IsIdle ? observer.IsDue(round) : relay.HasArrived;

    public SolveStatus? Review(int round, bool isLast)
    {
        if (isLast)
        {
            Recall();
            return observer.Review(round, isLast);
        }

        if (relay.IsIdle)
        {
            observer.PlanReview(round);
            relay.Send(new Announcing(Method), incumbent.Space.Size);
        }
        else if (!proposal.IsSet)
        {
            proposal.Set(relay.ReceiveSum());
            relay.Send(new Evaluating(proposal), proposal.Length);
        }
        else
        {
            return observer.Judge(proposal.Complete(relay.Receive()), isLast);
        }

        return null;
    }

    public SolveStatus? Close(double seconds)
    {
        Recall();
        return observer.Close(seconds);
    }

    public int PersistShared(StateArchive archive, int round)
    {
        observer.PersistShared(archive, round);
        proposal.Persist(archive);
        return round;
    }

    public void PersistOwn(StateArchive archive)
    {
        observer.PersistOwn(archive);
        relay.Persist(archive);
    }

    // No message may be left half way.
    private void Recall()
    {
        proposal.Clear();
        if (!relay.IsIdle)
        {
            relay.ReceiveSum();
        }
    }

    private readonly struct Announcing(RoundMethod method) : IAgentShare
    {
        public void Write(int agent, Span<double> share)
        {
            share.Clear();
            if (agent == 0)
            {
                method.ContributeLeaderPoint(share);
            }
        }
    }

    private readonly struct Evaluating(RelayedPoint point) : IAgentShare
    {
        public void Write(int agent, Span<double> share) => point.Write(agent, share);
    }
}
