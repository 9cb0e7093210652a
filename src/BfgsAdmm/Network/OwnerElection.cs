using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>
/// Picks an owner for each coordinate among the ranks that touch it. Each rank judges one range of the coordinates, and
/// hears only of those that occur.
/// </summary>
internal static class OwnerElection
{
    /// <summary>The first of a rank's range. The rank must touch it, and owns it, so that none owns nothing.</summary>
    public static int FirstOf(int rank, int ranks, int features) => (int)((long)features * rank / ranks);

    /// <summary>For each range of a rank's increasing coordinates, their owners.</summary>
    public static Parcels<int> Hold(Arena arena, Communicator ranks, ReadOnlySpan<int> touched, int features)
    {
        int[] lengths = new int[ranks.Size];
        var claims = new Parcels<int>(arena, ranks);
        for (int rank = ranks.Size - 1, end = touched.Length; rank >= 0; end -= lengths[rank--])
        {
            int found = touched.BinarySearch(FirstOf(rank, ranks.Size, features));
            lengths[rank] = end - (found < 0 ? ~found : found);
        }

        claims.Shape(lengths);
        for (int rank = 0, next = 0; rank < ranks.Size; next += lengths[rank++])
        {
            touched.Slice(next, lengths[rank]).CopyTo(claims[rank]);
        }

        Parcels<int> heard = claims.Deliver(arena);
        int first = FirstOf(ranks.Rank, ranks.Size, features);

        // The last range also has the intercept.
        Judge(heard, ranks, first, arena.New<uint>(FirstOf(ranks.Rank + 1, ranks.Size, features) - first + 1L).Span);
        heard.Swap(claims);
        return claims;
    }

    // Every claim draws a lot, whose low bits name the rank. The highest wins, and replaces each claim by that rank.
    [MethodImpl(Simd.Kernel)]
    private static void Judge(Parcels<int> claims, Communicator ranks, int first, Span<uint> best)
    {
        uint rankBits = uint.MaxValue >> int.LeadingZeroCount(ranks.Size);
        for (int rank = 0; rank < ranks.Size; rank++)
        {
            foreach (int coordinate in claims[rank])
            {
                uint lot = (uint)new SplitMix(((ulong)rank << 32) | (uint)coordinate).Next();
                best[coordinate - first] = Math.Max(best[coordinate - first], (lot & ~rankBits) | (uint)rank);
            }
        }

        best[0] = (uint)ranks.Rank;
        for (int rank = 0; rank < ranks.Size; rank++)
        {
            foreach (ref int claim in claims[rank])
            {
                claim = (int)(best[claim - first] & rankBits);
            }
        }
    }
}
