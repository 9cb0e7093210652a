using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>
/// Gives each coordinate that some rank's rows <em>touch</em> an owner among those ranks. Parts of a sum go only to the
/// owner, and its values only to those ranks, so a coordinate of one rank never travels.
/// </summary>
internal sealed unsafe class Owners
{
    // A piece of a vector that stays in the cache.
    private const int WalkedAtOnce = 1 << 14;

    private readonly AgentNetwork network;
    private readonly Pooled<int> touched, owned, ownedPlaces, union;

    // Places among the touched: by rank, of those that it owns; and of this rank's own that it touches.
    private readonly Parcels<int> foreign, lent;
    private readonly Parcels<double> outgoing, incoming;
    private readonly int[] walked;
    private readonly long allShared;

    /// <param name="arena">Holds it.</param>
    /// <param name="network">The ranks.</param>
    /// <param name="touched">Increasing coordinates, with this rank's <see cref="OwnerElection.FirstOf"/>.</param>
    /// <param name="features">How many come before the intercept.</param>
    public Owners(Arena arena, AgentNetwork network, Pooled<int> touched, int features)
    {
        (this.network, this.touched, walked) = (network, touched, new int[network.Processes]);
        (owned, ownedPlaces, union) = (arena.New<int>(), arena.New<int>(), arena.New<int>());
        (outgoing, incoming) = (new(arena, Ranks), new(arena, Ranks));
        using var staging = new Arena();
        foreign = SortByOwner(arena, OwnerElection.Hold(staging, Ranks, Touched, features));
        Parcels<int> names = new Parcels<int>(staging, Ranks).Shape(foreign.Counts);
        for (int rank = 0; rank < Ranks.Size; rank++)
        {
            Pick(Touched, foreign[rank], names[rank]);
        }

        lent = names.Deliver(arena);
        owned.Resize(ownedPlaces.Length);
        Pick(Touched, ownedPlaces.Span, owned.Span);
        double lending = 0, borrowing = Touched.Length - Owned.Length;
        for (int rank = 0; rank < Ranks.Size; rank++)
        {
            Sorted.Find(Touched, lent[rank], lent[rank]);
            lending += lent.Counts[rank];
        }

        Span<double> sums = [Owned.Length, borrowing], maxima = [Owned.Length, Math.Max(lending, borrowing)];
        Ranks.SumAndMax(sums, maxima);
        (Count, allShared, MostOwned, MostShared) = ((int)sums[0], (long)sums[1], (int)maxima[0], maxima[1]);
    }

    private enum Access
    {
        Read,
        Add,
        Write,
    }

    /// <summary>This rank's coordinates, in increasing order.</summary>
    public ReadOnlySpan<int> Touched => touched.Span;

    /// <summary>Those of them that it owns. At least one is a feature's.</summary>
    public ReadOnlySpan<int> Owned => owned.Span;

    /// <summary>How many coordinates have an owner.</summary>
    public int Count { get; }

    public int MostOwned { get; }

    /// <summary>The most values that any rank sends or gets in one exchange.</summary>
    public double MostShared { get; }

    public ICollectives Network => network;

    private Communicator Ranks => network.Communicator;

    /// <summary>
    /// Sums the ranks' parts on the touched coordinates into this rank's own. Any further values of the parts follow
    /// those, summed over all ranks. The parts are overwritten.
    /// </summary>
    public void Collect(Span<double> parts, Span<double> own, bool isRound = false)
    {
        SumAtOwners(parts, isRound);
        Vectors.Gather(parts, ownedPlaces.Span, own);
        parts[Touched.Length..].CopyTo(own[Owned.Length..]);
    }

    /// <summary>Writes the owners' values on the touched coordinates.</summary>
    public void Distribute(ReadOnlySpan<double> own, Span<double> values)
    {
        Put(own, ownedPlaces.Span, values);
        Lend(values);
    }

    /// <summary>A round's sum of the ranks' parts, on the touched coordinates and in place.</summary>
    public void Share(Span<double> parts)
    {
        SumAtOwners(parts, isRound: true);
        Lend(parts);
    }

    /// <summary>All ranks' choices among their own coordinates, in increasing order, until the next call.</summary>
    public ReadOnlySpan<int> Union(ReadOnlySpan<int> chosen)
    {
        using var own = new Scratch(chosen.Length);
        TensorPrimitives.ConvertTruncating(chosen, own.Span);
        using Scratch all = network.Gather(own.Span);
        union.Resize(all.Span.Length);
        TensorPrimitives.ConvertTruncating<double, int>(all.Span, union.Span);
        union.Span.Sort();
        return union.Span;
    }

    /// <summary>Gives every rank all owners' values, with 0 where there is no owner. It is not counted.</summary>
    public void Gather(ReadOnlySpan<double> own, Span<double> whole)
    {
        Vectors.Scatter(own, Owned, whole);
        double[] counts = Ranks.Gather(own.Length - own.Count(0.0));
        long all = (long)counts.Sum(), next = (long)counts.Take(Ranks.Rank).Sum();
        if (2 * all >= whole.Length)
        {
            Ranks.Sum(whole);
            return;
        }

        using var pairs = new Scratch(2 * all);
        pairs.Span.Clear();
        for (int i = 0; i < own.Length; i++)
        {
            if (own[i] != 0)
            {
                (pairs.Pointer[2 * next], pairs.Pointer[(2 * next++) + 1]) = (Owned[i], own[i]);
            }
        }

        Ranks.Sum(pairs.Span);
        for (long i = 0; i < all; i++)
        {
            whole[(int)pairs.Pointer[2 * i]] = pairs.Pointer[(2 * i) + 1];
        }
    }

    [MethodImpl(Simd.Kernel)]
    private static void Pick(ReadOnlySpan<int> source, ReadOnlySpan<int> places, Span<int> picked)
    {
        for (int i = 0; i < places.Length; i++)
        {
            picked[i] = source[places[i]];
        }
    }

    [MethodImpl(Simd.Kernel)]
    private static void Put(ReadOnlySpan<double> values, ReadOnlySpan<int> places, Span<double> target)
    {
        for (int i = 0; i < places.Length; i++)
        {
            target[places[i]] = values[i];
        }
    }

    // This rank's own list goes to ownedPlaces, and is left empty.
    [MethodImpl(Simd.Kernel)]
    private Parcels<int> SortByOwner(Arena arena, Parcels<int> elected)
    {
        int[] counts = new int[Ranks.Size];
        for (int range = 0; range < Ranks.Size; range++)
        {
            foreach (int owner in elected[range])
            {
                counts[owner]++;
            }
        }

        ownedPlaces.Resize(counts[Ranks.Rank]);
        counts[Ranks.Rank] = 0;
        Parcels<int> sorted = new Parcels<int>(arena, Ranks).Shape(counts);
        var next = new int*[Ranks.Size];
        for (int rank = 0; rank < Ranks.Size; rank++)
        {
            next[rank] = rank == Ranks.Rank ? ownedPlaces.Pointer : sorted.Start(rank);
        }

        for (int range = 0, place = 0; range < Ranks.Size; range++)
        {
            foreach (int owner in elected[range])
            {
                *next[owner]++ = place++;
            }
        }

        return sorted;
    }

    private void SumAtOwners(Span<double> parts, bool isRound)
    {
        Span<double> riders = parts[Touched.Length..];
        Walk(Access.Read, parts, foreign, outgoing.Shape(foreign.Counts, riders.Length));
        for (int rank = 0; rank < Ranks.Size; rank++)
        {
            riders.CopyTo(outgoing[rank][^riders.Length..]);
        }

        outgoing.Swap(incoming.Shape(lent.Counts, riders.Length));
        Walk(Access.Add, parts, lent, incoming);
        riders.Clear();
        for (int rank = 0; rank < Ranks.Size; rank++)
        {
            Vectors.AddScaled(riders, 1, incoming[rank][^riders.Length..]);
        }

        network.Charge(hops: 0, allShared + ((long)Ranks.Size * riders.Length), reductions: isRound ? 0 : 1);
    }

    private void Lend(Span<double> values)
    {
        Walk(Access.Read, values, lent, outgoing.Shape(lent.Counts));
        outgoing.Swap(incoming.Shape(foreign.Counts));
        Walk(Access.Write, values, foreign, incoming);
        network.Charge(hops: 0, allShared);
    }

    // All ranks' lists take turns on each piece of the vector, so that it is brought into the cache once.
    [MethodImpl(Simd.Kernel)]
    private void Walk(Access access, Span<double> vector, Parcels<int> places, Parcels<double> values)
    {
        Array.Clear(walked);
        fixed (double* entries = vector)
        {
            for (long first = 0; first < Touched.Length; first += WalkedAtOnce)
            {
                for (int rank = 0; rank < walked.Length; rank++)
                {
                    int found =
                        places[rank][walked[rank]..].BinarySearch((int)Math.Min(first + WalkedAtOnce, int.MaxValue));
                    int* place = places.Start(rank) + walked[rank], end = place + (found < 0 ? ~found : found);
                    double* value = values.Start(rank) + walked[rank];
                    walked[rank] += (int)(end - place);
                    for (; access == Access.Read && place < end; place++)
                    {
                        *value++ = entries[*place];
                    }

                    for (; access == Access.Add && place < end; place++)
                    {
                        entries[*place] += *value++;
                    }

                    for (; place < end; place++)
                    {
                        entries[*place] = *value++;
                    }
                }
            }
        }
    }
}
