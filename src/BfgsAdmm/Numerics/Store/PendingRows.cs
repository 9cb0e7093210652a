namespace BfgsAdmm.Numerics;

/// <summary>Sparse rows on their way into a <see cref="SparseStore"/>, which takes them a chunk at a time.</summary>
internal sealed class PendingRows
{
    private SparseChunk? written;

    /// <summary>Where each row ends among the entries.</summary>
    public GrowingArray<int> Ends { get; } = new();

    /// <summary>They increase within a row.</summary>
    public GrowingArray<int> Indices { get; } = new();

    public GrowingArray<double> Values { get; } = new();

    public bool FillsAChunk => Ends.Count + Indices.Count >= SparseStore.ChunkEntries;

    public void Add(int index, double value)
    {
        Indices.Add(index);
        Values.Add(value);
    }

    public void EndRow() => Ends.Add(Indices.Count);

    /// <summary>Does the work of <see cref="MoveTo"/> ahead, on any thread, while no rows are being moved.</summary>
    public void Prepare(SparseStore store)
    {
        if (Ends.Count > 0 && written is null)
        {
            // A row that was never ended is left out.
            int entries = Ends.Span[^1];
            written = SparseChunk.Of(Ends.Span, Indices.Span[..entries], Values.Span[..entries], store.Frequent);
        }
    }

    public void MoveTo(SparseStore store)
    {
        Prepare(store);
        if (written is SparseChunk chunk)
        {
            written = null;
            store.Add(chunk);
        }

        Ends.Truncate(0);
        Indices.Truncate(0);
        Values.Truncate(0);
    }
}
