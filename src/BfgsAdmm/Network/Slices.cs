using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>
/// The two halves of a sum, for vectors that all ranks' rows need whole: each rank gets the total of one slice, works
/// on that, and shares what comes of it.
/// </summary>
internal sealed class Slices(Arena arena, AgentNetwork network)
{
    private readonly Parcels<double> outgoing = new(arena, network.Communicator),
        incoming = new(arena, network.Communicator);
    private readonly int[] lengths = new int[network.Communicator.Size],
        ownLengths = new int[network.Communicator.Size];

    /// <summary>This rank's slice, since <see cref="Cut"/>.</summary>
    public Range Own { get; private set; }

    public void Cut(int length)
    {
        int First(int rank) => (int)((long)length * rank / lengths.Length);
        for (int rank = 0; rank < lengths.Length; rank++)
        {
            lengths[rank] = First(rank + 1) - First(rank);
        }

        Own = First(network.Communicator.Rank)..First(network.Communicator.Rank + 1);
        ownLengths.AsSpan().Fill(lengths[network.Communicator.Rank]);
    }

    /// <summary>A round's sum of this rank's slice, and then of one value that follows the vector.</summary>
    public void Collect(ReadOnlySpan<double> parts, Span<double> own)
    {
        outgoing.Shape(lengths, more: 1);
        for (int rank = 0, first = 0; rank < lengths.Length; first += lengths[rank++])
        {
            parts.Slice(first, lengths[rank]).CopyTo(outgoing[rank]);
            outgoing[rank][^1] = parts[^1];
        }

        outgoing.Swap(incoming.Shape(ownLengths, more: 1));
        incoming[0].CopyTo(own);
        for (int rank = 1; rank < lengths.Length; rank++)
        {
            Vectors.AddScaled(own, 1, incoming[rank]);
        }

        network.Charge(hops: 0, network.ValuesOfSweep(parts.Length));
    }

    public void Share(ReadOnlySpan<double> own, Span<double> whole)
    {
        outgoing.Shape(ownLengths);
        for (int rank = 0; rank < lengths.Length; rank++)
        {
            own.CopyTo(outgoing[rank]);
        }

        outgoing.Swap(incoming.Shape(lengths));
        for (int rank = 0, first = 0; rank < lengths.Length; first += lengths[rank++])
        {
            incoming[rank].CopyTo(whole[first..]);
        }
    }
}
