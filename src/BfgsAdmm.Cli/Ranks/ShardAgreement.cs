using System.Text;
using BfgsAdmm.Data;
using BfgsAdmm.Data.Checkpoints;

namespace BfgsAdmm.Cli.Ranks;

/// <summary>Brings together what the ranks found in their files.</summary>
internal static class ShardAgreement
{
    /// <summary>The summary of all ranks' files, the same on each.</summary>
    public static ShardSummary Summary(Communicator communicator, DataSet[] files)
    {
        var own = ShardSummary.Merge(files.Select(ShardSummary.Of));
        if (communicator.Size == 1)
        {
            return own;
        }

        List<byte[]> all = Collect(communicator, [own.ToBytes()]);
        if (communicator.Rank != 0)
        {
            return ShardSummary.FromBytes(RankChunks.Receive(communicator, 0).ToArray()[0]);
        }

        var merged = ShardSummary.Merge(all.Select(bytes => ShardSummary.FromBytes(bytes)));
        byte[] message = merged.ToBytes();
        for (int rank = 1; rank < communicator.Size; rank++)
        {
            Send(communicator, rank, [message]);
        }

        return merged;
    }

    /// <summary>All ranks' notes on rank 0, each once; none elsewhere.</summary>
    public static IEnumerable<string> Notes(Communicator communicator, DataSet[] files) =>
        Collect(communicator, files.SelectMany(file => file.Notes).Select(note => Encoding.UTF8.GetBytes(note))).Select(bytes => Encoding.UTF8.GetString(bytes)).Distinct();

    private static List<byte[]> Collect(Communicator communicator, IEnumerable<byte[]> own)
    {
        if (communicator.Rank == 0)
        {
            return [.. own, .. Enumerable.Range(1, communicator.Size - 1).SelectMany(rank => RankChunks.Receive(communicator, rank))];
        }

        Send(communicator, 0, own);
        return [];
    }

    private static void Send(Communicator communicator, int rank, IEnumerable<byte[]> chunks)
    {
        foreach (byte[] chunk in chunks.Append([]))
        {
            RankChunks.Send(communicator, rank, chunk);
        }
    }
}
