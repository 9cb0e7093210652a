using System.Numerics;
using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>
/// Sends long messages without their zeros: first the length, and then a bit for each value and those that are not 0.
/// A part of a sum over a few agents' rows has few others.
/// </summary>
internal static unsafe class SparseMessages
{
    /// <summary>The transfers must all send the same message, or all receive one of the same length.</summary>
    public static void Exchange(Communicator communicator, Span<Transfer> transfers)
    {
        Transfer first = transfers[0];
        int length = Math.Max(first.SendCount, first.ReceiveCount), room = Words(length) + length + 1;
        if (length < NetworkCost.LeastToHalve)
        {
            communicator.Exchange(transfers);
            return;
        }

        bool sends = first.SendCount > 0;
        using var lengths = new Scratch(transfers.Length);
        using var packed = new Scratch(sends ? room : (long)transfers.Length * room);
        Span<Transfer> actual = stackalloc Transfer[transfers.Length];
        lengths.Span.Fill(sends ? Pack(new Span<long>(first.Send, length), (long*)packed.Pointer) : 0);
        for (int i = 0; i < actual.Length; i++)
        {
            actual[i] = new(transfers[i].Rank, lengths.Pointer, sends ? 1 : 0, lengths.Pointer + i, sends ? 0 : 1);
        }

        communicator.Exchange(actual);
        for (int i = 0; i < actual.Length; i++)
        {
            int count = (int)lengths.Span[i];
            actual[i] = sends
                ? new(transfers[i].Rank, packed.Pointer, count, null, 0)
                : new(transfers[i].Rank, null, 0, packed.Pointer + ((long)i * room), count);
        }

        communicator.Exchange(actual);
        for (int i = 0; i < actual.Length && !sends; i++)
        {
            Unpack((long*)actual[i].Receive, new Span<long>(transfers[i].Receive, length));
        }
    }

    private static int Words(int length) => (length + 63) / 64;

    [MethodImpl(Simd.Kernel)]
    private static int Pack(ReadOnlySpan<long> values, long* packed)
    {
        int next = Words(values.Length);
        new Span<long>(packed, next).Clear();
        for (int i = 0; i < values.Length; i++)
        {
            int isKept = values[i] == 0 ? 0 : 1;
            packed[i / 64] |= (long)isKept << i;
            (packed[next], next) = (values[i], next + isKept);
        }

        return next;
    }

    [MethodImpl(Simd.Kernel)]
    private static void Unpack(long* packed, Span<long> values)
    {
        values.Clear();
        for (int word = 0, next = Words(values.Length); word < Words(values.Length); word++)
        {
            for (long bits = packed[word]; bits != 0; bits &= bits - 1)
            {
                values[(64 * word) + BitOperations.TrailingZeroCount(bits)] = packed[next++];
            }
        }
    }
}
