using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>How rows become an agent's loss: the same for every agent.</summary>
/// <param name="Intercept">Whether a column of ones is appended.</param>
/// <param name="WeightScale">Multiplies every row's weight.</param>
/// <param name="PositiveLabel">The label coded +1, with the other coded −1; null keeps labels as they are.</param>
/// <param name="Centring">What to subtract, if anything.</param>
/// <param name="Labels">Counts need their logarithms, and shares are coded from −1 to 1.</param>
internal readonly record struct RowCoding(
    bool Intercept, double WeightScale, double? PositiveLabel, Centring? Centring = null,
    LabelKind Labels = LabelKind.Numbers);

/// <summary>
/// One agent's rows, copied into the layout that the kernels read. Rows that pad the last block are blank and weigh
/// nothing, and so are the user's rows of weight 0, so that what they held cannot overflow.
/// </summary>
internal sealed unsafe class Shard
{
    /// <summary>Above this share of non-zeros, vector instructions over all entries beat indexing.</summary>
    public const double DenseShare = 0.25;

    private const int MostCopyParts = 16;

    private readonly Pooled<double> labels, logarithms, weights, offsets;
    private readonly Rows source;
    private readonly Pooled<int>? picked;
    private readonly int count;
    private readonly RowCoding coding;
    private readonly Centring centring;
    private readonly WorkerTeam team;

    /// <summary>Copies the picked rows, or all of them when none are named.</summary>
    public Shard(Arena arena, WorkerTeam team, Rows source, Pooled<int>? picked, RowCoding coding)
    {
        (this.source, this.picked, this.coding, this.team) = (source, picked, coding, team);
        centring = coding.Centring ?? Centring.None;
        count = picked?.Span.Length ?? source.Count;
        (labels, logarithms, weights, offsets) =
            (arena.New<double>(), arena.New<double>(), arena.New<double>(), arena.New<double>());
        int columns = source.Features + (coding.Intercept ? 1 : 0);
        if (!source.IsSparse || source.Values.Length >= DenseShare * source.Count * source.Features)
        {
            TiledMatrix tiled = TiledMatrix.Create(arena, count, columns);
            Matrix = tiled;
            ForEachBlock(block => CopyTiles(tiled, block));
        }
        else
        {
            long[] blockStarts = BlockStarts();
            var sparse = SparseMatrix.Create(arena, team, count, columns, blockStarts[^1], ValuesToStore());
            Matrix = sparse;
            ForEachBlock(block => CopySparse(sparse, block, blockStarts[block]));
            sparse.CountEntries();
        }

        // The caller's rows are not needed again.
        (this.source, this.picked) = (null!, null);
    }

    public RowMatrix Matrix { get; }

    public long PaddedRows => labels.Length;

    /// <summary>What is added to each row's prediction; null if nothing is.</summary>
    public double* Offsets => offsets.Length == 0 ? null : offsets.Pointer;

    /// <summary>The labels and weights from a row on.</summary>
    public LabelView From(nint row) => new(labels.Pointer + row, logarithms.Pointer + row, weights.Pointer + row);

    private int SourceRow(int row) => picked is null ? row : picked.Pointer[row];

    private void ForEachBlock(Action<int> copy)
    {
        int blocks = Matrix.Blocks, parts = Math.Min(blocks, MostCopyParts);
        labels.Resize((long)blocks * Matrix.BlockRows);
        weights.Resize(labels.Length);
        logarithms.Resize(coding.Labels == LabelKind.Counts ? labels.Length : 0);
        offsets.Resize(source.Offsets.IsEmpty ? 0 : labels.Length);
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
        ReadOnlySpan<double> givenLabels = source.Labels.Span, givenWeights = source.Weights.Span;
        int first = block * Matrix.BlockRows, end = Math.Min(first + Matrix.BlockRows, count);
        (bool classes, double positive, double scale) =
            (coding.PositiveLabel.HasValue, coding.PositiveLabel ?? 0, coding.WeightScale);
        double* label = labels.Pointer, weight = weights.Pointer;
        for (int row = first; row < end; row++)
        {
            int from = SourceRow(row);
            weight[row] = givenWeights.IsEmpty ? scale : scale * givenWeights[from];
            label[row] = weight[row] == 0 ? 0
                : classes ? ((givenLabels[from] >= positive ? 1 : 0) * 2) - 1
                : givenLabels[from] - centring.Label;
        }

        for (int row = end; row < first + Matrix.BlockRows; row++)
        {
            label[row] = weight[row] = 0;
        }

        for (int row = first; coding.Labels == LabelKind.Shares && row < end; row++)
        {
            label[row] = (2 * label[row]) - 1;
        }

        for (int row = first; offsets.Length > 0 && row < first + Matrix.BlockRows; row++)
        {
            offsets.Pointer[row] = weight[row] == 0 ? 0 : source.Offsets.Span[SourceRow(row)];
        }

        for (int row = first; coding.Labels == LabelKind.Counts && row < first + Matrix.BlockRows; row++)
        {
            logarithms.Pointer[row] = label[row] > 0 ? Math.Log(label[row]) : 0;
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
                    for (int at = starts.IsEmpty ? 0 : starts[from], end = starts.IsEmpty ? 0 : starts[from + 1];
                        at < end; at++)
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

                FinishTile(tile, first, height);
            }
        }
    }

    private void FinishTile(double* tile, int firstRow, int height)
    {
        const int Height = TiledMatrix.TileRows;
        foreach ((int feature, double amount) in centring.Columns)
        {
            var column = new Span<double>(tile + (feature * Height), height);
            TensorPrimitives.Subtract(column, amount, column);
        }

        new Span<double>(tile + ((nint)source.Features * Height), coding.Intercept ? height : 0).Fill(1);
        for (int row = 0; row < height && !source.Weights.IsEmpty; row++)
        {
            for (nint column = 0; weights.Pointer[firstRow + row] == 0 && column < Matrix.Columns; column++)
            {
                tile[(column * Height) + row] = 0;
            }
        }
    }

    // With a last entry for the end.
    private long[] BlockStarts()
    {
        const int Height = RowMatrix.MostBlockRows;
        ReadOnlySpan<int> starts = source.RowStarts.Span;
        long[] blockStarts = new long[((count + Height - 1) / Height) + 1];
        long entries = 0;
        for (int row = 0; row < count; row++)
        {
            entries += starts[SourceRow(row) + 1] - starts[SourceRow(row)] + (coding.Intercept ? 1 : 0);
            blockStarts[(row / Height) + 1] = entries;
        }

        return blockStarts;
    }

    private SparseValues ValuesToStore() =>
        centring.Columns.Length > 0 || (coding.Intercept && source.ValueKind != SparseValues.Ones)
            ? SparseValues.OnePerEntry
            : source.ValueKind;

    private void CopySparse(SparseMatrix matrix, int block, long firstEntry)
    {
        const int Height = RowMatrix.MostBlockRows;
        ReadOnlySpan<int> starts = source.RowStarts.Span;
        int* firsts = stackalloc int[Height], lengths = stackalloc int[Height];
        fixed (int* columns = source.Columns.Span)
        {
            fixed (double* values = source.Values.Span)
            {
                for (int i = 0, row = block * Height; i < Height; i++, row++)
                {
                    bool blank = weights.Pointer[row] == 0;
                    firsts[i] = blank ? 0 : starts[SourceRow(row)];
                    lengths[i] = blank ? -1 : starts[SourceRow(row) + 1] - firsts[i];
                    if (matrix.RowValues != null)
                    {
                        matrix.RowValues[row] = lengths[i] > 0 ? values[firsts[i]] : 0;
                    }
                }

                matrix.Write(block, firstEntry,
                    new RowSlices(firsts, lengths, columns, values, coding.Intercept ? source.Features : -1));
            }
        }

        // A column that is centred has no zeros, so every row holds it.
        foreach ((int feature, double amount) in centring.Columns)
        {
            matrix.Subtract(block, feature, amount);
        }
    }
}
