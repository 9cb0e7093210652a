using System.Diagnostics;
using BfgsAdmm.Data.Checkpoints;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data;

/// <summary>
/// Keeps a solver's state in one file, which is replaced atomically. With several processes, rank 0 alone reads and
/// writes it. A file that is damaged or belongs to another solve is refused and left alone, whether resuming or not.
/// </summary>
/// <param name="path">The file.</param>
/// <param name="resume">Whether a solver's first solve carries on from the file, if it exists.</param>
/// <param name="interval">The time between saves. By default a second, or 50 times what the last save took if that is more.</param>
public sealed class CheckpointFile(string path, bool resume = false, TimeSpan? interval = null) : CheckpointStore
{
    private long lastSave;
    private TimeSpan saveTime;

    // Only rank 0 sees how long a whole save takes.
    private bool keepsTime;

    internal override bool IsDue => keepsTime && Stopwatch.GetElapsedTime(lastSave) >= (interval ?? TimeSpan.FromSeconds(Math.Max(1, 50 * saveTime.TotalSeconds)));

    internal override bool Open(Communicator communicator, IReadOnlyList<Trait> identity, Action<StateArchive> persist)
    {
        using CheckpointReader? reader = communicator.Rank == 0 ? OpenExisting(identity) : null;
        Span<double> restores = [reader is not null && resume ? 1 : 0];
        communicator.Max(restores);
        if (restores[0] > 0)
        {
            // Restoring takes collective calls, so every rank must have its whole section before any starts.
            List<byte[]> own = reader is null ? [.. RankChunks.Receive(communicator, 0)] : [.. reader.ReadSection()];
            for (int rank = 1; reader is not null && rank < communicator.Size; rank++)
            {
                foreach (byte[] chunk in reader.ReadSection())
                {
                    RankChunks.Send(communicator, rank, chunk);
                }

                RankChunks.Send(communicator, rank, []);
            }

            persist(new ChunkReadingArchive(own, Refusal));
        }

        (lastSave, keepsTime) = (Stopwatch.GetTimestamp(), communicator.Rank == 0);
        return restores[0] > 0;
    }

    internal override void Save(Communicator communicator, IReadOnlyList<Trait> identity, Action<StateArchive> persist)
    {
        long start = Stopwatch.GetTimestamp();
        if (communicator.Rank == 0)
        {
            AtomicFile.Write(path, stream =>
            {
                var writer = new CheckpointWriter(stream, identity);
                ChunkWritingArchive.Write(persist, writer.WriteChunk);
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
            ChunkWritingArchive.Write(persist, chunk => RankChunks.Send(communicator, 0, chunk));
        }

        (saveTime, lastSave) = (Stopwatch.GetElapsedTime(start), Stopwatch.GetTimestamp());
    }

    private BadInputException Refusal(string cause) =>
        new($"{PlainText.Clean(path)}: this checkpoint cannot be used: {cause} It was left as it is; remove it or name another file.");

    private CheckpointReader? OpenExisting(IReadOnlyList<Trait> identity)
    {
        AtomicFile.CheckWritable(path);
        string target = AtomicFile.Target(path);
        return AtomicFile.IsWrittenInPlace(target) ? throw Refusal("It is a pipe or a device, which cannot be read back.")
            : File.Exists(target) ? CheckpointReader.Open(target, identity, Refusal) : null;
    }
}
