using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>Lists of increasing numbers.</summary>
internal static class Sorted
{
    /// <summary>Writes where each wanted number lies in a list, or −1. The places may overwrite the wanted.</summary>
    [MethodImpl(Simd.Kernel)]
    public static void Find(ReadOnlySpan<int> list, ReadOnlySpan<int> wanted, Span<int> places)
    {
        const int Stride = 16;
        for (int i = 0, place = 0; i < wanted.Length; i++)
        {
            int number = wanted[i], reach = Stride;
            for (; reach < list.Length - place && list[place + reach] < number; reach += Math.Min(reach, 1 << 20))
            {
                place += reach;
            }

            // Without branches, which could not be predicted.
            for (int left = Math.Min(reach + 1, list.Length - place); left > 1; left -= left / 2)
            {
                place += (left / 2) & ((list[place + (left / 2)] - number - 1) >> 31);
            }

            places[i] = place < list.Length && list[place] == number ? place : -1;
        }
    }
}
