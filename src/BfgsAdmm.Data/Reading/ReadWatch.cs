using BfgsAdmm.Numerics;
using BfgsAdmm.Solving;
using static System.FormattableString;

namespace BfgsAdmm.Data.Reading;

/// <summary>How far a file has been read.</summary>
/// <param name="Name">The file's.</param>
/// <param name="Rows">The rows so far.</param>
/// <param name="Share">The share of the file; null for a pipe.</param>
internal readonly record struct ReadProgress(string Name, long Rows, double? Share);

/// <summary>
/// Follows a read: reports its progress, and ends it as soon as the rows are seen not to fit in memory.
/// </summary>
/// <param name="source">The file.</param>
/// <param name="options">Those of the read.</param>
/// <param name="stream">The file as it is stored, at its start.</param>
internal sealed class ReadWatch(Source source, ReadOptions options, Stream stream)
{
    // A file's first rows are stored less compactly than the rest, so its size is told from the growth between looks.
    private const double FirstLook = 8 << 20, MostBetweenLooks = MemoryRoom.LeastChecked;

    // What a batch for prediction holds, counting each entry and so many for each row.
    private const long BatchSize = 1 << 19, SizeOfRow = 8;

    private readonly (long Start, long End)? extent = stream.CanSeek ? (stream.Position, stream.Length) : null;
    private (double Bytes, double Share)? last;
    private double nextLook = FirstLook;

    /// <summary>What the system has left.</summary>
    public Func<double> Available { get; init; } = MemoryRoom.Available;

    /// <summary>Whether the rows are handed on in batches, and so many make one.</summary>
    public bool FillsABatch(long rows, long entries) =>
        options.OnBatch is not null && entries + (SizeOfRow * rows) >= BatchSize;

    /// <param name="rows">The rows read so far.</param>
    /// <param name="store">What holds their values.</param>
    /// <param name="evenShare">The share of the rows, where that is known and all rows are alike.</param>
    public void Report(long rows, RowStore store, double? evenShare = null)
    {
        double? share = evenShare
            ?? (extent is (long start, long end) && end > start
                ? (double)(stream.Position - start) / (end - start)
                : null);
        options.OnProgress?.Invoke(new ReadProgress(source.Name, rows, share));
        double held = store.Bytes + (sizeof(double) * (double)store.Count);
        if (options.OnBatch is not null || (held < nextLook && (evenShare is null || last is not null)))
        {
            return;
        }

        // Where a filter picks the rows, those still to come may all be another process's.
        double bytes = held + (options.Loss is null ? 0 : AgentSetup.LeastBytes(store.Count, features: 0));
        (double Bytes, double Share)? before = evenShare is null ? last : (0, 0);
        double? whole = options.RowFilter is null && share > before?.Share
            ? bytes + ((bytes - before!.Value.Bytes) * (1 - share) / (share - before.Value.Share))
            : null;
        double step = Math.Min(held, MostBetweenLooks);
        (last, nextLook) = ((bytes, share ?? 1), held + step);
        Require(whole, (whole ?? bytes + step) - held, held, rows);
    }

    private void Require(double? whole, double more, double held, long rows)
    {
        if (held + more < MemoryRoom.LeastChecked || Available() is var available && more <= available)
        {
            return;
        }

        string what = options.Loss is null ? "the rows" : "the rows and their fit";
        string need = whole is null
            ? Invariant($"over {MemoryRoom.Describe(held + more)} of memory for the first {rows:N0} rows alone")
            : $"about {MemoryRoom.Describe(whole.Value)} of memory";
        throw source.Error($"{what} need {need}, but only {MemoryRoom.Describe(held + available)} is free. "
            + MemoryRoom.Advice);
    }
}
