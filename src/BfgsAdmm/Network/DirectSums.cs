using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>
/// Reductions in which every rank writes to every other, and so waits only once or twice. Parts are joined in the order
/// of the ranks, so all get the same bits.
/// </summary>
internal sealed unsafe class DirectSums(Communicator ranks)
{
    private readonly Transfer[] transfers = new Transfer[ranks.Size - 1];

    /// <summary>Replaces so many values by their sums, and the rest by their maxima.</summary>
    public void Reduce(double* message, int length, int sums)
    {
        using var parts = new Scratch((long)ranks.Size * length);
        for (int i = 0; i < transfers.Length; i++)
        {
            transfers[i] = new Transfer(Peer(i), message, length, parts.Pointer + ((long)Peer(i) * length), length);
        }

        ranks.Exchange(transfers);
        Join(parts.Pointer, new Span<double>(message, length), sums);
    }

    /// <summary>Replaces all values by their sums.</summary>
    public void SumInSlices(double* message, int length)
    {
        int First(int rank) => (int)((long)length * rank / ranks.Size);
        int Length(int rank) => First(rank + 1) - First(rank);
        int count = Length(ranks.Rank);
        double* own = message + First(ranks.Rank);
        using var parts = new Scratch((long)ranks.Size * count);
        for (int i = 0; i < transfers.Length; i++)
        {
            int peer = Peer(i);
            transfers[i] =
                new Transfer(peer, message + First(peer), Length(peer), parts.Pointer + ((long)peer * count), count);
        }

        ranks.Exchange(transfers);
        Join(parts.Pointer, new Span<double>(own, count), count);
        for (int i = 0; i < transfers.Length; i++)
        {
            transfers[i] = new Transfer(Peer(i), own, count, message + First(Peer(i)), Length(Peer(i)));
        }

        ranks.Exchange(transfers);
    }

    // Each rank starts with another, so that no link gets all messages at once.
    private int Peer(int i) => (ranks.Rank + 1 + i) % ranks.Size;

    private void Join(double* parts, Span<double> own, int sums)
    {
        own.CopyTo(new Span<double>(parts + ((long)ranks.Rank * own.Length), own.Length));
        new Span<double>(parts, own.Length).CopyTo(own);
        for (int rank = 1; rank < ranks.Size; rank++)
        {
            var part = new ReadOnlySpan<double>(parts + ((long)rank * own.Length), own.Length);
            TensorPrimitives.Add(own[..sums], part[..sums], own[..sums]);
            TensorPrimitives.Max(own[sums..], part[sums..], own[sums..]);
        }
    }
}
