using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Checkpoints;

/// <summary>Carries chunks of bytes from one rank to another, each as its length and then its contents.</summary>
internal static unsafe class RankChunks
{
    public static void Send(Communicator communicator, int rank, ReadOnlySpan<byte> chunk)
    {
        using var buffer = new Scratch(1 + Doubles(chunk.Length));
        buffer.Span[0] = chunk.Length;
        chunk.CopyTo(new Span<byte>(buffer.Pointer + 1, chunk.Length));
        communicator.Exchange([new Transfer(rank, buffer.Pointer, 1, null, 0)]);
        communicator.Exchange([new Transfer(rank, buffer.Pointer + 1, Doubles(chunk.Length), null, 0)]);
    }

    /// <summary>Sends chunks that are not empty, and then one that is.</summary>
    public static void SendAll(Communicator communicator, int rank, IEnumerable<byte[]> chunks)
    {
        foreach (byte[] chunk in chunks.Append([]))
        {
            Send(communicator, rank, chunk);
        }
    }

    /// <summary>All ranks' chunks on rank 0, in order; none elsewhere.</summary>
    public static List<byte[]> Collect(Communicator communicator, IEnumerable<byte[]> own)
    {
        if (communicator.Rank == 0)
        {
            IEnumerable<int> others = Enumerable.Range(1, communicator.Size - 1);
            return [.. own, .. others.SelectMany(rank => Receive(communicator, rank))];
        }

        SendAll(communicator, 0, own);
        return [];
    }

    /// <summary>The chunks before the first empty one.</summary>
    public static IEnumerable<byte[]> Receive(Communicator communicator, int rank)
    {
        while (ReceiveOne(communicator, rank) is { Length: > 0 } chunk)
        {
            yield return chunk;
        }
    }

    /// <summary>
    /// Gives every rank the chunks of rank 0, by all-reduce, so that rank 0 does not send them once for each.
    /// </summary>
    public static List<byte[]> Broadcast(Communicator communicator, IEnumerable<byte[]>? chunks)
    {
        List<byte[]> all = [.. chunks ?? []];
        for (int i = 0; communicator.Size > 1; i++)
        {
            byte[] known = communicator.Rank == 0 && i < all.Count ? all[i] : [];
            byte[] chunk = new byte[(int)communicator.Gather(known.Length)[0]];
            if (chunk.Length == 0)
            {
                break;
            }

            // Any 32 bits pass through a sum of doubles unharmed.
            uint[] words = new uint[(chunk.Length + sizeof(uint) - 1) / sizeof(uint)];
            Buffer.BlockCopy(known, 0, words, 0, known.Length);
            double[] numbers = Array.ConvertAll(words, word => (double)word);
            communicator.Sum(numbers);
            Buffer.BlockCopy(Array.ConvertAll(numbers, number => (uint)number), 0, chunk, 0, chunk.Length);
            all.AddRange(communicator.Rank == 0 ? [] : [chunk]);
        }

        return all;
    }

    private static byte[] ReceiveOne(Communicator communicator, int rank)
    {
        using var header = new Scratch(1);
        communicator.Exchange([new Transfer(rank, null, 0, header.Pointer, 1)]);
        int length = (int)header.Span[0];
        using var buffer = new Scratch(Doubles(length));
        communicator.Exchange([new Transfer(rank, null, 0, buffer.Pointer, Doubles(length))]);
        return new Span<byte>(buffer.Pointer, length).ToArray();
    }

    private static int Doubles(int bytes) => (bytes + sizeof(double) - 1) / sizeof(double);
}
