using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>
/// A sum of few values along the edges. Each process's part goes to every other by a shortest path, which takes the
/// graph's diameter in hops where a <see cref="ProcessTree"/> takes twice its radius. All add the parts in one order.
/// </summary>
internal sealed unsafe class ProcessFlood
{
    private readonly Communicator communicator;

    // By step and neighbour, the ranks whose parts go out and come in.
    private readonly (int Rank, int[] Sent, int[] Received)[][] steps;
    private readonly Transfer[] transfers;

    /// <param name="communicator">The processes.</param>
    /// <param name="links">Which of them host neighbours.</param>
    public ProcessFlood(Communicator communicator, Graph links)
    {
        int[] ranks = [.. Enumerable.Range(0, communicator.Size)],
            neighbours = [.. links.Neighbours(communicator.Rank)];
        int[][] distances = Array.ConvertAll(ranks, origin => GraphCentre.Distances(links, origin));
        int[] Passed(int step, int from, int to) => Array.FindAll(ranks, origin => distances[origin][to] == step + 1
            && Array.Find(links.Neighbours(to).ToArray(), other => distances[origin][other] == step) == from);
        (this.communicator, transfers) = (communicator, new Transfer[neighbours.Length]);
        steps =
        [
            .. Enumerable.Range(0, distances.Max(each => each.Max())).Select(step => Array.ConvertAll(
                neighbours,
                other => (other, Passed(step, communicator.Rank, other), Passed(step, other, communicator.Rank)))),
        ];
    }

    public void Sum(Span<double> values)
    {
        int length = values.Length, ranks = communicator.Size;
        using var parts = new Scratch((long)ranks * length);
        using var outgoing = new Scratch((long)transfers.Length * ranks * length);
        using var incoming = new Scratch((long)ranks * length);
        values.CopyTo(parts.Span[(communicator.Rank * length)..]);
        foreach ((int Rank, int[] Sent, int[] Received)[] step in steps)
        {
            for (int i = 0, sent = 0, received = 0; i < step.Length; received += step[i++].Received.Length * length)
            {
                transfers[i] = new Transfer(
                    step[i].Rank, outgoing.Pointer + sent, step[i].Sent.Length * length, incoming.Pointer + received,
                    step[i].Received.Length * length);
                foreach (int origin in step[i].Sent)
                {
                    parts.Span.Slice(origin * length, length).CopyTo(outgoing.Span[sent..]);
                    sent += length;
                }
            }

            communicator.Exchange(transfers);
            for (int i = 0, received = 0; i < step.Length; i++)
            {
                foreach (int origin in step[i].Received)
                {
                    incoming.Span.Slice(received, length).CopyTo(parts.Span[(origin * length)..]);
                    received += length;
                }
            }
        }

        parts.Span[..length].CopyTo(values);
        for (int rank = 1; rank < ranks; rank++)
        {
            TensorPrimitives.Add(values, parts.Span.Slice(rank * length, length), values);
        }
    }
}
