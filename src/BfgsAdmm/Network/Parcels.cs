using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>A list for each rank, this one too, in one buffer.</summary>
internal sealed unsafe class Parcels<T>(Arena arena, Communicator ranks)
    where T : unmanaged
{
    // In doubles, which are what messages are made of.
    private readonly Pooled<double> storage = arena.New<double>();
    private readonly long[] starts = new long[ranks.Size + 1];
    private readonly int[] counts = new int[ranks.Size];
    private readonly Transfer[] transfers = new Transfer[ranks.Size - 1];

    public ReadOnlySpan<int> Counts => counts;

    public Span<T> this[int rank] => new(Start(rank), counts[rank]);

    public T* Start(int rank) => (T*)(storage.Pointer + starts[rank]);

    /// <summary>Sets the lists' lengths, each with so many items more. The contents are undefined afterwards.</summary>
    public Parcels<T> Shape(ReadOnlySpan<int> lengths, int more = 0)
    {
        for (int rank = 0; rank < counts.Length; rank++)
        {
            counts[rank] = lengths[rank] + more;
            starts[rank + 1] =
                starts[rank] + ((((long)counts[rank] * sizeof(T)) + sizeof(double) - 1) / sizeof(double));
        }

        storage.Resize(starts[^1]);
        return this;
    }

    /// <summary>Gives each rank its list, and takes each one's for this rank into parcels of their shape.</summary>
    public void Swap(Parcels<T> incoming)
    {
        for (int i = 0; i < transfers.Length; i++)
        {
            int peer = (ranks.Rank + 1 + i) % ranks.Size;
            transfers[i] = new Transfer(
                peer, storage.Pointer + starts[peer], Doubles(peer), incoming.storage.Pointer + incoming.starts[peer],
                incoming.Doubles(peer))
            {
                IsLent = true,
            };
        }

        try
        {
            ranks.Exchange(transfers);
        }
        catch
        {
            storage.Abandon();
            incoming.storage.Abandon();
            throw;
        }

        this[ranks.Rank].CopyTo(incoming[ranks.Rank]);
    }

    /// <summary>The same where the ranks do not know how much they will get, which takes one more wait.</summary>
    public Parcels<T> Deliver(Arena memory)
    {
        int[] ones = [.. counts.Select(_ => 1)];
        Parcels<int> told = new Parcels<int>(memory, ranks).Shape(ones), heard = new Parcels<int>(memory, ranks);
        for (int rank = 0; rank < counts.Length; rank++)
        {
            told[rank][0] = counts[rank];
        }

        told.Swap(heard.Shape(ones));
        var incoming = new Parcels<T>(memory, ranks);
        Swap(incoming.Shape([.. Enumerable.Range(0, counts.Length).Select(rank => heard[rank][0])]));
        return incoming;
    }

    private int Doubles(int rank) => checked((int)(starts[rank + 1] - starts[rank]));
}
