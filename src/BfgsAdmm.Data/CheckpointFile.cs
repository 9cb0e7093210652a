using System.Diagnostics;
using System.Text;
using BfgsAdmm.Data.Checkpoints;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data;

/// <summary>
/// Keeps a solver's state in one file, which is replaced atomically. With several processes, rank 0 alone reads and
/// writes it. A file that is damaged or belongs to another solve is refused and left alone, whether resuming or not.
/// </summary>
/// <param name="path">The file.</param>
/// <param name="resume">Whether a solver's first solve carries on from the file, if it exists.</param>
/// <param name="interval">
/// The time between saves. By default a second, or 50 times what the last save took if that is more.
/// </param>
public sealed class CheckpointFile(string path, bool resume = false, TimeSpan? interval = null) : CheckpointStore
{
    private long lastSave;
    private TimeSpan saveTime;

    // Only rank 0 sees how long a whole save takes.
    private bool keepsTime;

    internal override bool IsDue => keepsTime
        && Stopwatch.GetElapsedTime(lastSave)
            >= (interval ?? TimeSpan.FromSeconds(Math.Max(1, 50 * saveTime.TotalSeconds)));

    internal override bool HoldsFormatOne(Communicator communicator) =>
        communicator.Gather(
            communicator.Rank == 0 && Existing() is string target && CheckpointReader.StartsAsFormatOne(target)
                ? 1
                : 0)[0]
        > 0;

    internal override StoredSolve? Open(Communicator communicator)
    {
        (lastSave, keepsTime) = (Stopwatch.GetTimestamp(), communicator.Rank == 0);
        using CheckpointReader? reader =
            keepsTime && Existing() is string target ? CheckpointReader.Open(target, Refusal) : null;
        Span<double> found = [reader?.Version ?? 0, reader is not null && resume ? 1 : 0];
        communicator.Max(found);
        (int version, bool resumes) = ((int)found[0], found[1] > 0);
        if (version == 0)
        {
            return null;
        }

        string lines = Encoding.UTF8.GetString(
            RankChunks.Broadcast(communicator, reader is null ? null : [reader.ReadChunk()])[0]);
        var identity =
            lines.Split('\n').Select(line => line.Split('=', 2)).ToDictionary(pair => pair[0], pair => pair[^1]);
        List<byte[]>? shared =
            resumes && version > 1 ? RankChunks.Broadcast(communicator, reader?.ReadSection()) : null;
        List<byte[]>? own = resumes && identity.GetValueOrDefault("ranks") == $"{communicator.Size}"
            ? DealSections(communicator, reader)
            : null;
        lastSave = Stopwatch.GetTimestamp();
        return new StoredSolve(version, identity, resumes, Archive(shared), Archive(own));
    }

    internal override void Save(
        Communicator communicator, IReadOnlyList<Trait> identity, Action<StateArchive> shared, Action<StateArchive> own)
    {
        long start = Stopwatch.GetTimestamp();
        if (communicator.Rank == 0)
        {
            AtomicFile.Write(path, stream =>
            {
                var writer = new CheckpointWriter(stream, identity);
                ChunkWritingArchive.Write(shared, writer.WriteChunk);
                ChunkWritingArchive.Write(own, writer.WriteChunk);
                for (int rank = 1; rank < communicator.Size; rank++)
                {
                    foreach (byte[] chunk in RankChunks.Receive(communicator, rank))
                    {
                        writer.WriteChunk(chunk);
                    }

                    writer.WriteChunk([]);
                }

                writer.Finish();
            });
        }
        else
        {
            ChunkWritingArchive.Write(own, chunk => RankChunks.Send(communicator, 0, chunk));
        }

        (saveTime, lastSave) = (Stopwatch.GetElapsedTime(start), Stopwatch.GetTimestamp());
    }

    internal override Exception Refusal(string cause) =>
        new BadInputException(
            $"{PlainText.Clean(path)}: this checkpoint cannot be used: {cause} It was left as it is; "
            + "remove it or name another file.");

    private static List<byte[]> DealSections(Communicator communicator, CheckpointReader? reader)
    {
        List<byte[]> own = reader is null ? [.. RankChunks.Receive(communicator, 0)] : [.. reader.ReadSection()];
        for (int rank = 1; reader is not null && rank < communicator.Size; rank++)
        {
            foreach (byte[] chunk in reader.ReadSection())
            {
                RankChunks.Send(communicator, rank, chunk);
            }

            RankChunks.Send(communicator, rank, []);
        }

        return own;
    }

    private ChunkReadingArchive? Archive(List<byte[]>? chunks) =>
        chunks is null ? null : new ChunkReadingArchive(chunks, Refusal);

    private string? Existing()
    {
        AtomicFile.CheckWritable(path);
        string target = AtomicFile.Target(path);
        return AtomicFile.IsWrittenInPlace(target)
            ? throw Refusal("It is a pipe or a device, which cannot be read back.")
            : File.Exists(target) ? target
            : null;
    }
}
