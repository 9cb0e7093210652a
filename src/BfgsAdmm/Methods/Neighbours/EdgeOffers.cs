using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Methods;

/// <summary>
/// The matrices that the local agents and their neighbours last swapped. Each travels behind its agent's x.
/// </summary>
internal sealed class EdgeOffers
{
    private readonly INeighbours network;
    private readonly int order;
    private readonly int[] remoteAgents;
    private readonly VectorBank remote;

    public EdgeOffers(Arena arena, INeighbours network, int order, int offerLength)
    {
        (this.network, this.order, Messages) =
            (network, order, new VectorBank(arena, network.Count, order + offerLength));
        remoteAgents =
        [
            .. Enumerable.Range(network.First, network.Count)
                .SelectMany(agent => network.Graph!.Neighbours(agent).ToArray())
                .Where(other => !network.Hosts(other)).Distinct().Order(),
        ];
        remote = new VectorBank(arena, remoteAgents.Length, offerLength);
    }

    public VectorBank Messages { get; }

    /// <summary>The offer of a local agent or of a neighbour of one, by its number in the graph.</summary>
    public Span<double> this[int agent] =>
        network.Hosts(agent)
            ? Messages[agent - network.First][order..]
            : remote[remoteAgents.AsSpan().BinarySearch(agent)];

    public void Swap()
    {
        network.Exchange(Messages);
        for (int i = 0; i < remoteAgents.Length; i++)
        {
            network.Exchanged(Messages, remoteAgents[i])[order..].CopyTo(remote[i]);
        }
    }

    /// <summary>Writes the mean of (Mᵢ + Mⱼ)/2 over an agent's edges.</summary>
    public void Average(int agent, Span<double> mean)
    {
        ReadOnlySpan<int> neighbours = network.Graph!.Neighbours(agent);
        Vectors.Combine(mean, 0.5, this[agent], 0, this[agent]);
        foreach (int neighbour in neighbours)
        {
            Vectors.AddScaled(mean, 0.5 / neighbours.Length, this[neighbour]);
        }
    }

    public void Persist(StateArchive archive)
    {
        archive.Bank("own offers", Messages);
        archive.Bank("remote offers", remote);
    }
}
