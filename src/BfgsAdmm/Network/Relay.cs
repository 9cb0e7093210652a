using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>
/// A mean over all agents that nobody waits for. It rides up and down the spanning tree with the rounds' own exchanges,
/// and reaches every agent in the same round, twice the radius after it set out. One is under way at a time.
/// </summary>
internal sealed unsafe class Relay(Arena arena, AgentNetwork network, RoutedCommunicator communicator, ProcessTree tree)
{
    private const int Idle = -1;

    private readonly Pooled<double> message = arena.New<double>(), inbox = arena.New<double>();
    private readonly Transfer[] transfers = new Transfer[tree.Children + 1];
    private int step = Idle;

    /// <summary>The rounds that a mean takes.</summary>
    public int Latency => tree.Steps;

    public bool IsIdle => step == Idle;

    public bool HasArrived => step == tree.Steps;

    private int Length => (int)message.Length;

    private Span<double> Sums => message.Span[..^RequestSlots.Count];

    private bool IsUnderWay => !IsIdle && !HasArrived;

    /// <summary>Sends off the agents' shares, and returns their local sum, which lasts until the next round.</summary>
    public ReadOnlySpan<double> Send<TShare>(TShare shares, int length)
        where TShare : struct, IAgentShare, allows ref struct
    {
        message.Resize(length + RequestSlots.Count);
        inbox.Resize((long)tree.Children * Length);
        network.SumLocally(shares, Sums);
        communicator.Requests.Seal(message.Span);
        network.Charge(hops: 0, network.ValuesOfSweep(length));
        step = 0;
        return Sums;
    }

    /// <summary>
    /// The mean, which lasts until the next is sent. If it has not arrived, all wait for it, and that costs hops.
    /// </summary>
    public Span<double> Receive()
    {
        network.Average(ReceiveSum());
        return Sums;
    }

    /// <summary>As <see cref="Receive"/>, without dividing by the number of agents.</summary>
    public Span<double> ReceiveSum()
    {
        if (IsUnderWay)
        {
            communicator.Carry(step, message.Pointer, Length, Sums.Length, inbox.Pointer);
            network.Charge(hops: tree.Steps - step, values: 0);
        }

        step = Idle;
        return Sums;
    }

    /// <summary>What rides with this round's exchange. <see cref="Advance"/> follows that.</summary>
    public ReadOnlySpan<Transfer> Riders() =>
        transfers.AsSpan(0, IsUnderWay ? tree.Plan(step, message.Pointer, Length, inbox.Pointer, transfers) : 0);

    public void Advance()
    {
        if (IsUnderWay)
        {
            tree.Absorb(step++, message.Span, Sums.Length, inbox.Pointer);
            if (HasArrived)
            {
                communicator.Requests.Open(message.Span);
            }
        }
    }

    public void Persist(StateArchive archive)
    {
        step = archive.Value("relay step", step);
        archive.Buffer("relay message", message);
        if (archive.IsReading && !IsIdle)
        {
            // The requests were those of the run that saved.
            message.Span[^RequestSlots.Count..].Clear();
            inbox.Resize((long)tree.Children * Length);
        }
    }
}
