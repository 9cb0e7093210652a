namespace BfgsAdmm.Numerics;

/// <summary>An entry of a <see cref="RowMatrix"/>, with its row counted within its block.</summary>
internal readonly record struct MatrixEntry(int Row, int Column, double Value);

/// <summary>The non-zeros of one block, in no particular order, for the length of a <c>using</c> block.</summary>
internal readonly unsafe ref struct BlockEntries
{
    private readonly Scratch room;

    public BlockEntries(RowMatrix matrix, int block)
    {
        int stored = matrix.EntriesIn(block), count = 0;
        room = new Scratch(2L * stored);
        var entries = new Span<MatrixEntry>(room.Pointer, stored);
        matrix.ReadEntries(block, entries);
        foreach (MatrixEntry entry in entries)
        {
            entries[count] = entry;
            count += entry.Value != 0 ? 1 : 0;
        }

        Span = entries[..count];
    }

    public ReadOnlySpan<MatrixEntry> Span { get; }

    public void Dispose() => room.Dispose();
}
