using System.Text;
using BfgsAdmm.Data.Checkpoints;

namespace BfgsAdmm.Data.Reading;

/// <summary>Brings together what all ranks found in their shards, and lays out every shard's features alike.</summary>
internal static class ShardAgreement
{
    private const byte Summarised = 0, Refused = 1;

    /// <summary>Every rank calls this, and all get the same summary or the same error.</summary>
    /// <param name="shards">
    /// This rank's, from <see cref="DataFile.ReadShard(string, ReadOptions)"/>. They are used up.
    /// </param>
    /// <param name="options">Those that they were read with.</param>
    /// <param name="communicator">The ranks.</param>
    public static (ShardSummary Summary, DataSet[] Shards) Reach(
        IEnumerable<DataSet> shards, ReadOptions options, Communicator communicator)
    {
        DataSet[] own = [];
        ShardSummary ReadOwn() => ShardSummary.Merge((own = [.. shards]).Select(ShardSummary.Of));
        ShardSummary merged = communicator.Size == 1 ? ReadOwn() : MergeOverRanks(Pack(ReadOwn), communicator);
        var notes = new Source(merged.Title);
        ShardSummary settled =
            merged.Format == DataFormat.Table ? ColumnChoices.Settle(merged, options, notes) : merged;
        foreach (string note in own.Length > 0 ? notes.Notes : [])
        {
            own[0].Source.Adopt(note);
        }

        return (settled, Array.ConvertAll(own, shard => shard.ConformTo(settled)));
    }

    /// <summary>All ranks' notes on rank 0, each once; none elsewhere.</summary>
    public static IEnumerable<string> Notes(Communicator communicator, DataSet[] files) =>
        RankChunks.Collect(communicator, files.SelectMany(file => file.Notes).Select(Encoding.UTF8.GetBytes))
            .Select(bytes => Encoding.UTF8.GetString(bytes)).Distinct();

    private static ShardSummary MergeOverRanks(byte[] own, Communicator communicator)
    {
        List<byte[]> all = RankChunks.Collect(communicator, [own]);
        if (communicator.Rank != 0)
        {
            return Unpack(RankChunks.Receive(communicator, 0).ToArray()[0]);
        }

        byte[] merged = Pack(() => ShardSummary.Merge(all.Select(Unpack)));
        for (int rank = 1; rank < communicator.Size; rank++)
        {
            RankChunks.SendAll(communicator, rank, [merged]);
        }

        return Unpack(merged);
    }

    /// <summary>A refusal travels too, so that no rank is left waiting for the one that met it.</summary>
    private static byte[] Pack(Func<ShardSummary> summarise)
    {
        try
        {
            return [Summarised, .. summarise().ToBytes()];
        }
        catch (BadInputException refusal)
        {
            return [Refused, .. Encoding.UTF8.GetBytes(refusal.Message)];
        }
    }

    private static ShardSummary Unpack(byte[] message) => message[0] == Summarised
        ? ShardSummary.FromBytes(message.AsSpan(1))
        : throw new BadInputException(Encoding.UTF8.GetString(message.AsSpan(1)));
}
