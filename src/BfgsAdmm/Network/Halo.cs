using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>
/// Copies of the vectors of neighbours that other processes host. Each pair of processes swaps one message.
/// </summary>
internal sealed unsafe class Halo
{
    private readonly Communicator communicator;
    private readonly (int Rank, int[] Sent, int Received)[] links;
    private readonly Transfer[] transfers;
    private readonly Pooled<double> outgoing;
    private readonly Pooled<double> incoming;
    private readonly int[] remoteAgents;
    private readonly int sentVectors;
    private int length;

    /// <summary>
    /// Links the agents from firstAgents[rank] up to firstAgents[rank + 1] with their neighbours elsewhere.
    /// </summary>
    public Halo(Arena arena, Communicator communicator, Graph graph, int[] firstAgents)
    {
        (this.communicator, outgoing, incoming) = (communicator, arena.New<double>(), arena.New<double>());
        (int first, int end) = (firstAgents[communicator.Rank], firstAgents[communicator.Rank + 1]);
        (int Local, int Remote)[] crossings =
        [
            .. Enumerable.Range(first, end - first)
                .SelectMany(agent => graph.Neighbours(agent).ToArray().Where(other => other < first || other >= end)
                    .Select(other => (agent - first, other))),
        ];
        remoteAgents = [.. crossings.Select(edge => edge.Remote).Distinct().Order()];
        links =
        [
            .. crossings.GroupBy(edge => Array.FindLastIndex(firstAgents, start => start <= edge.Remote))
                .OrderBy(edges => edges.Key)
                .Select(edges => (edges.Key, edges.Select(edge => edge.Local).Distinct().ToArray(),
                    edges.DistinctBy(edge => edge.Remote).Count())),
        ];
        transfers = new Transfer[2 * links.Length];
        sentVectors = links.Sum(link => link.Sent.Length);
    }

    /// <summary>A remote neighbour's vector from the last exchange.</summary>
    public ReadOnlySpan<double> this[int agent] =>
        new(incoming.Pointer + ((long)remoteAgents.AsSpan().BinarySearch(agent) * length), length);

    /// <summary>The riders, at most one for each linked process, go in the same exchange.</summary>
    public void Exchange(VectorBank vectors, ReadOnlySpan<Transfer> riders)
    {
        length = vectors.Length;
        outgoing.Resize((long)sentVectors * length);
        incoming.Resize((long)remoteAgents.Length * length);
        double* send = outgoing.Pointer, receive = incoming.Pointer;
        for (int i = 0; i < links.Length; i++)
        {
            (int rank, int[] sent, int received) = links[i];
            transfers[i] = new Transfer(rank, send, checked(sent.Length * length), receive, checked(received * length));
            receive += (long)received * length;
            foreach (int agent in sent)
            {
                vectors[agent].CopyTo(new Span<double>(send, length));
                send += length;
            }
        }

        riders.CopyTo(transfers.AsSpan(links.Length));
        communicator.Exchange(transfers.AsSpan(0, links.Length + riders.Length));
    }
}
