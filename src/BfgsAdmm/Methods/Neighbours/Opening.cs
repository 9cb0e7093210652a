using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Methods;

/// <summary>
/// Takes the starting point, once it is evaluated, and the mean of the agents' <see cref="ColumnProfile"/> shares.
/// </summary>
internal delegate void StartMeasured(ReadOnlySpan<double> columns);

/// <summary>The measures of the problem at its starting point. They are relayed while the first rounds run.</summary>
internal sealed class Opening(Arena arena, AgentNetwork network, Incumbent incumbent, RelayedPoint start, EdgeAdmm admm)
{
    private readonly Pooled<double> localSum = arena.New<double>();
    private StartMeasured? measured;

    private Subspace All => incumbent.Objective.All;

    /// <summary>Sends them off, and gives each agent the scales of its own rows.</summary>
    public void Send(ReadOnlySpan<double> point, StartMeasured onArrival)
    {
        measured = onArrival;
        start.Set(point);
        incumbent.Anchor.Value = double.NaN;
        localSum.CopyFrom(network.Relay!.Send(new Measuring(this), start.Length + (2 * All.Size)));
    }

    /// <summary>Anchors the start, unless that has been done.</summary>
    public void Receive(ReadOnlySpan<double> mean)
    {
        if (measured is StartMeasured pending)
        {
            measured = null;
            incumbent.Keep(start.Complete(mean));
            pending(mean[(All.Size + 1)..]);
        }
    }

    /// <summary>Gets the same mean at once, for a checkpoint. The relay goes on as if nothing had happened.</summary>
    public void Hasten()
    {
        if (measured is not null)
        {
            network.Communicator.Sum(localSum.Span);
            network.Average(localSum.Span);
            Receive(localSum.Span);
        }
    }

    private void Write(int agent, Span<double> share)
    {
        Span<double> columns = share[start.Length..];
        ColumnProfile.WriteShare(All.Losses[agent], start.Write(agent, share), columns);
        columns[..All.Size].CopyTo(admm.Scales(agent));
    }

    private readonly struct Measuring(Opening opening) : IAgentShare
    {
        public void Write(int agent, Span<double> share) => opening.Write(agent, share);
    }
}
