namespace BfgsAdmm.Numerics;

/// <summary>Turns stores into others that are of their own, and as compact as they can be.</summary>
internal static unsafe class StoreCopies
{
    /// <summary>Above this share of non-zeros, vector instructions over all entries beat indexing.</summary>
    public const double DenseShare = 0.25;

    // Dense rows are passed over so much faster that they may take this many times the memory.
    private const double DenseAllowance = 1.5;

    private const int ChunksAtOnce = 16;

    /// <summary>A copy; if some columns are named, with those alone. They must include all that occur.</summary>
    public static RowStore Copy(WorkerTeam team, RowStore source, int features, int[]? kept = null)
    {
        if (source is not SparseStore sparse)
        {
            return ToDense(source, kept?.Length ?? features, consumes: false);
        }

        using IDisposable open = source.Open();
        var copy = new SparseStore();
        var bands = new (int First, int End, int Entries)[ChunksAtOnce];
        var chunks = new SparseChunk[ChunksAtOnce];
        for (int row = 0, chunk = 0, count; row < source.Count;)
        {
            for (count = 0; count < bands.Length && row < source.Count; count++)
            {
                (int first, int entries) = (row, 0);
                for (; entries + row - first < SparseStore.ChunkEntries && row < source.Count; row++)
                {
                    entries += sparse.LengthOf(row, ref chunk);
                }

                bands[count] = (first, row, entries);
            }

            team.For(count, band => chunks[band] = Write(source, bands[band], kept, copy.Frequent));
            Array.ForEach(chunks[..count], copy.Add);
        }

        return Settle(copy, kept?.Length ?? features);
    }

    /// <summary>Some of a sparse store's rows, given how many entries they have, as a new chunk.</summary>
    public static SparseChunk Write(
        RowStore source, (int First, int End, int Entries) band, int[]? kept, FrequentColumns? frequent)
    {
        using var reader = new RowReader(source);
        using var room = new Scratch((2L * band.Entries) + band.End - band.First);
        Span<double> values = room.Span[..band.Entries];
        var columns = new Span<int>(room.Pointer + band.Entries, band.Entries);
        var ends = new Span<int>(room.Pointer + (2L * band.Entries), band.End - band.First);
        for (int row = 0, next = 0; row < ends.Length; row++)
        {
            RowEntries entries = reader.Read(band.First + row);
            new Span<int>(entries.Columns, entries.Length).CopyTo(columns[next..]);
            new Span<double>(entries.Values, entries.Length).CopyTo(values[next..]);
            ends[row] = next += entries.Length;
        }

        foreach (ref int column in kept is null ? default : columns)
        {
            column = Array.BinarySearch(kept!, column);
        }

        return SparseChunk.Of(ends, columns, values, frequent);
    }

    /// <summary>The store itself; or if it is large and has few zeros, a dense one that takes its place.</summary>
    public static RowStore Settle(SparseStore store, int features)
    {
        double cells = (double)store.Count * features;
        return cells * sizeof(double) > RowStore.SmallBytes && store.Entries >= DenseShare * cells
            && cells * store.ValueBytes <= DenseAllowance * store.Bytes
            ? ToDense(store, features, consumes: true)
            : store;
    }

    /// <summary>
    /// The rows of a matrix in compressed sparse column form, given as a store whose rows are its columns.
    /// </summary>
    public static RowStore Transpose(SparseStore columns, int rows)
    {
        using IDisposable open = columns.Open();
        using var arena = new Arena();
        Span<int> lengths = arena.New<int>(rows).Span;
        using (var reader = new RowReader(columns))
        {
            for (int column = 0; column < columns.Count; column++)
            {
                RowEntries entries = reader.Read(column);
                foreach (int row in new Span<int>(entries.Columns, entries.Length))
                {
                    lengths[row]++;
                }
            }
        }

        // Every band of rows visits every column, so it should have more entries than there are columns.
        var store = new SparseStore();
        var band = new Band(arena, columns);
        for (int first = 0, end = 0; first < rows; first = end)
        {
            for (int entries = 0; end < rows && entries < Math.Max(SparseStore.ChunkEntries, columns.Count); end++)
            {
                (lengths[end], entries) = (entries, entries + lengths[end]);
                band.Entries = entries;
            }

            store.Add(band.Write(first, lengths[first..end], store.Frequent));
        }

        return Settle(store, columns.Count);
    }

    private static DenseStore ToDense(RowStore source, int features, bool consumes)
    {
        var dense = new DenseStore(features, source.IsSparse);
        using var cells = new Scratch(features);
        using (var reader = new RowReader(source))
        {
            for (int row = 0; row < source.Count; row++)
            {
                RowEntries entries = reader.Read(row);
                Span<double> values = new(entries.Values, entries.Length);
                Span<int> present = new(entries.Columns, source.IsSparse ? entries.Length : 0);
                if (source.IsSparse)
                {
                    cells.Span.Clear();
                    Vectors.Scatter(values, present, cells.Span);
                }

                dense.Add(source.IsSparse ? cells.Span : values, present);
                source.DiscardBefore(consumes ? row : 0);
            }
        }

        (consumes ? source : null)?.Dispose();
        return dense;
    }

    // Takes the entries of one run of rows after another out of columns whose rows increase.
    private sealed class Band(Arena arena, SparseStore columns)
    {
        private readonly Pooled<int> taken = arena.New<int>(columns.Count), indices = arena.New<int>();
        private readonly Pooled<double> values = arena.New<double>();

        public int Entries { get; set; }

        // The rows' starts become their ends.
        public SparseChunk Write(int first, Span<int> starts, FrequentColumns? frequent)
        {
            indices.Resize(Entries);
            values.Resize(Entries);
            Strand strand = columns.FirstStrand;
            for (int column = 0, origin = first + columns.IndexBase; column < columns.Count; column++)
            {
                for (long at = strand.StartOf(column) + taken.Pointer[column], end = strand.StartOf(column + 1);
                    at < end && ((int*)strand.Indices)[at] - origin is int row && row < starts.Length;
                    at++, taken.Pointer[column]++)
                {
                    indices.Pointer[starts[row]] = column;
                    values.Pointer[starts[row]++] =
                        strand.ValueBytes == sizeof(float) ? ((float*)strand.Values)[at] : ((double*)strand.Values)[at];
                }
            }

            return SparseChunk.Of(starts, indices.Span, values.Span, frequent);
        }
    }
}
