using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>How rows become an agent's loss: the same for every agent.</summary>
/// <param name="Intercept">Whether a column of ones is appended.</param>
/// <param name="WeightScale">Multiplies every row's weight.</param>
/// <param name="PositiveLabel">The label coded +1, with the other coded −1; null keeps labels as they are.</param>
/// <param name="Offsets">What to subtract, if anything.</param>
internal readonly record struct RowCoding(bool Intercept, double WeightScale, double? PositiveLabel, Offsets? Offsets = null);

/// <summary>One agent's rows, copied into the layout that the kernels read. Rows that pad the last block weigh nothing.</summary>
internal sealed unsafe class Shard
{
    // Above this share of non-zeros, vector instructions over all entries beat indexing.
    private const double DenseShare = 0.25;
    private const int MostCopyParts = 16;

    private readonly Rows source;
    private readonly int[]? picked;
    private readonly int count;
    private readonly RowCoding coding;
    private readonly Offsets offsets;
    private readonly WorkerTeam team;

    /// <summary>Copies the picked rows, or all of them when none are named.</summary>
    public Shard(Arena arena, WorkerTeam team, Rows source, int[]? picked, RowCoding coding)
    {
        (this.source, this.picked, this.coding, this.team) = (source, picked, coding, team);
        offsets = coding.Offsets ?? Offsets.None;
        count = picked?.Length ?? source.Count;
        (Labels, Weights) = (arena.New<double>(), arena.New<double>());
        int columns = source.Features + (coding.Intercept ? 1 : 0);
        if (!source.IsSparse || source.Values.Length >= DenseShare * source.Count * source.Features)
        {
            TiledMatrix tiled = TiledMatrix.Create(arena, count, columns);
            Matrix = tiled;
            ForEachBlock(block => CopyTiles(tiled, block));
        }
        else if (columns <= ushort.MaxValue)
        {
            CopySparse((SparseMatrix<ushort>)(Matrix = new SparseMatrix<ushort>(arena, team, count, columns)));
        }
        else
        {
            CopySparse((SparseMatrix<int>)(Matrix = new SparseMatrix<int>(arena, team, count, columns)));
        }

        // The caller's rows are not needed again.
        (this.source, this.picked) = (null!, null);
    }

    public RowMatrix Matrix { get; }

    public Pooled<double> Labels { get; }

    public Pooled<double> Weights { get; }

    private int SourceRow(int row) => picked is null ? row : picked[row];

    private void ForEachBlock(Action<int> copy)
    {
        int blocks = Matrix.Blocks, parts = Math.Min(blocks, MostCopyParts);
        Labels.Resize((long)blocks * Matrix.BlockRows);
        Weights.Resize(Labels.Length);
        team.For(parts, part =>
        {
            for (int block = (int)((long)blocks * part / parts); block < (long)blocks * (part + 1) / parts; block++)
            {
                CopyLabels(block);
                copy(block);
            }
        });
    }

    [MethodImpl(Simd.Kernel)]
    private void CopyLabels(int block)
    {
        ReadOnlySpan<double> labels = source.Labels.Span, weights = source.Weights.Span;
        int first = block * Matrix.BlockRows, end = Math.Min(first + Matrix.BlockRows, count);
        (bool classes, double positive, double scale) = (coding.PositiveLabel.HasValue, coding.PositiveLabel ?? 0, coding.WeightScale);
        double* label = Labels.Pointer, weight = Weights.Pointer;
        for (int row = first; row < end; row++)
        {
            int from = SourceRow(row);
            label[row] = classes ? ((labels[from] >= positive ? 1 : 0) * 2) - 1 : labels[from] - offsets.Label;
            weight[row] = weights.IsEmpty ? scale : scale * weights[from];
        }

        for (int row = end; row < first + Matrix.BlockRows; row++)
        {
            label[row] = weight[row] = 0;
        }
    }

    [MethodImpl(Simd.Kernel)]
    private void CopyTiles(TiledMatrix matrix, int block)
    {
        const int Height = TiledMatrix.TileRows;
        int features = source.Features;
        (nint rowStep, nint columnStep) = source.IsColumnMajor ? (1, source.Count) : (features, 1);
        fixed (double* values = source.Values.Span)
        {
            ReadOnlySpan<int> starts = source.RowStarts.Span, columns = source.Columns.Span;
            nint* rowOffsets = stackalloc nint[Height];
            for (int first = block * matrix.BlockRows; first < (block + 1) * matrix.BlockRows; first += Height)
            {
                double* tile = matrix.Tile(first);
                int height = Math.Clamp(count - first, 0, Height);
                if (source.IsSparse || height < Height)
                {
                    new Span<double>(tile, matrix.Columns * Height).Clear();
                }

                for (int row = 0; row < height; row++)
                {
                    int from = SourceRow(first + row);
                    rowOffsets[row] = from * rowStep;
                    for (int at = starts.IsEmpty ? 0 : starts[from], end = starts.IsEmpty ? 0 : starts[from + 1]; at < end; at++)
                    {
                        tile[(columns[at] * Height) + row] = values[at];
                    }
                }

                for (nint column = 0; column < features && starts.IsEmpty; column++)
                {
                    double* from = values + (column * columnStep), to = tile + (column * Height);
                    for (nint row = 0; row < height; row++)
                    {
                        to[row] = from[rowOffsets[row]];
                    }
                }

                foreach ((int feature, double offset) in offsets.Columns)
                {
                    var column = new Span<double>(tile + (feature * Height), height);
                    TensorPrimitives.Subtract(column, offset, column);
                }

                new Span<double>(tile + (features * Height), coding.Intercept ? height : 0).Fill(1);
            }
        }
    }

    private void CopySparse<TIndex>(SparseMatrix<TIndex> matrix)
        where TIndex : unmanaged, IBinaryInteger<TIndex>
    {
        ReadOnlySpan<int> starts = source.RowStarts.Span;
        long[] blockStarts = new long[matrix.Blocks];
        long entries = 0;
        for (int row = 0; row < count; row++)
        {
            if (row % RowMatrix.MostBlockRows == 0)
            {
                blockStarts[row / RowMatrix.MostBlockRows] = entries;
            }

            entries += starts[SourceRow(row) + 1] - starts[SourceRow(row)] + (coding.Intercept ? 1 : 0);
        }

        matrix.Reserve(entries, source.AllOnes && offsets.Columns.Length == 0);
        ForEachBlock(block =>
        {
            CopySparseBlock(matrix, block, blockStarts[block]);
            matrix.Seal(block);
        });
        matrix.CountEntries();
    }

    [MethodImpl(Simd.Kernel)]
    private void CopySparseBlock<TIndex>(SparseMatrix<TIndex> matrix, int block, long next)
        where TIndex : unmanaged, IBinaryInteger<TIndex>
    {
        ReadOnlySpan<int> starts = source.RowStarts.Span, columns = source.Columns.Span;
        ReadOnlySpan<double> values = source.Values.Span;
        long* start = matrix.Starts(block);
        TIndex* index = matrix.Indices;
        double* value = matrix.Values;
        for (int i = 0, row = block * RowMatrix.MostBlockRows; i <= RowMatrix.MostBlockRows; i++, row++)
        {
            start[i] = next;
            if (i == RowMatrix.MostBlockRows || row >= count)
            {
                continue;
            }

            int from = starts[SourceRow(row)], length = starts[SourceRow(row) + 1] - from;
            if (value != null)
            {
                values.Slice(from, length).CopyTo(new Span<double>(value + next, length));

                // A column with an offset has no zeros, so every row holds it.
                foreach ((int feature, double offset) in offsets.Columns)
                {
                    value[next + columns.Slice(from, length).BinarySearch(feature)] -= offset;
                }
            }

            foreach (int column in columns.Slice(from, length))
            {
                index[next++] = TIndex.CreateTruncating(column);
            }

            if (coding.Intercept)
            {
                if (value != null)
                {
                    value[next] = 1;
                }

                index[next++] = TIndex.CreateTruncating(source.Features);
            }
        }
    }
}
