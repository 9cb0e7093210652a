using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>How rows become an agent's loss: the same for every agent.</summary>
/// <param name="Intercept">Whether a column of ones is appended.</param>
/// <param name="WeightScale">Multiplies every row's weight.</param>
/// <param name="PositiveLabel">The label coded +1, with the other coded −1; null keeps labels as they are.</param>
/// <param name="Scaling">What is done to the columns.</param>
/// <param name="LabelShift">What is subtracted from labels that are numbers.</param>
/// <param name="Labels">Counts need their logarithms, and shares are coded from −1 to 1.</param>
internal readonly record struct RowCoding(
    bool Intercept, double WeightScale, double? PositiveLabel, ColumnScaling Scaling, double LabelShift = 0,
    LabelKind Labels = LabelKind.Numbers);

/// <summary>
/// One agent's rows, with their labels and weights as the kernels read them. Rows that pad the last block are blank and
/// weigh nothing, and so are the user's rows of weight 0.
/// </summary>
internal sealed unsafe class Shard
{
    private readonly Pooled<double> labels, logarithms, weights, offsets;

    /// <summary>
    /// Takes the picked rows, or all of them when none are named. Sparse rows may be given increasing columns that hold
    /// all their entries; the matrix then has only those, though its selectors still choose among all.
    /// </summary>
    public Shard(
        Arena arena, WorkerTeam team, PlacedRows placed, Pooled<int>? picked, RowCoding coding,
        ReadOnlySpan<int> columns = default)
    {
        Rows source = placed.Rows;
        int count = picked?.Span.Length ?? source.Count;
        long room = (long)count + RowMatrix.MostBlockRows;
        (labels, logarithms, weights, offsets) =
            (arena.New<double>(), arena.New<double>(), arena.New<double>(), arena.New<double>());
        labels.Resize(room);
        weights.Resize(room);
        logarithms.Resize(coding.Labels == LabelKind.Counts ? room : 0);
        offsets.Resize(source.Offsets.IsEmpty ? 0 : room);
        team.Sweep(checked((int)room), new Coding(this, source, picked, count, coding));

        if (picked is not null && !placed.IsPacked)
        {
            (Pooled<int> given, picked) = (picked, arena.New<int>());
            picked.CopyFrom(given);
        }

        var view = new RowView(source.Store, source.Features, count, coding.Scaling)
        {
            HasIntercept = coding.Intercept,
            Picked = picked is null ? null : picked.Pointer,
            Weights = source.Weights.IsEmpty ? null : weights.Pointer,
        };
        Matrix = placed.MatrixOf(arena, team, view, columns);
        PaddedRows = (long)Matrix.Blocks * Matrix.BlockRows;
    }

    public RowMatrix Matrix { get; }

    public long PaddedRows { get; }

    /// <summary>What is added to each row's prediction; null if nothing is.</summary>
    public double* Offsets => offsets.Length == 0 ? null : offsets.Pointer;

    /// <summary>The labels and weights from a row on.</summary>
    public LabelView From(nint row) => new(labels.Pointer + row, logarithms.Pointer + row, weights.Pointer + row);

    private readonly struct Coding(Shard shard, Rows source, Pooled<int>? picked, int rows, RowCoding coding) : ISweep
    {
        [MethodImpl(Simd.Kernel)]
        public void Run(int first, int count, Span<double> totals)
        {
            ReadOnlySpan<double> givenLabels = source.Labels.Span, givenWeights = source.Weights.Span;
            (bool classes, double positive, double scale, double shift) =
                (coding.PositiveLabel.HasValue, coding.PositiveLabel ?? 0, coding.WeightScale, coding.LabelShift);
            (int end, int filled) = (first + count, Math.Clamp(rows, first, first + count));
            double* label = shard.labels.Pointer, weight = shard.weights.Pointer;
            for (int row = first; row < filled; row++)
            {
                int from = SourceRow(row);
                weight[row] = givenWeights.IsEmpty ? scale : scale * givenWeights[from];
                label[row] = weight[row] == 0 ? 0
                    : classes ? ((givenLabels[from] >= positive ? 1 : 0) * 2) - 1
                    : givenLabels[from] - shift;
            }

            for (int row = filled; row < end; row++)
            {
                label[row] = weight[row] = 0;
            }

            for (int row = first; coding.Labels == LabelKind.Shares && row < filled; row++)
            {
                label[row] = (2 * label[row]) - 1;
            }

            for (int row = first; shard.offsets.Length > 0 && row < end; row++)
            {
                shard.offsets.Pointer[row] = weight[row] == 0 ? 0 : source.Offsets.Span[SourceRow(row)];
            }

            for (int row = first; coding.Labels == LabelKind.Counts && row < end; row++)
            {
                shard.logarithms.Pointer[row] = label[row] > 0 ? Math.Log(label[row]) : 0;
            }
        }

        [MethodImpl(Simd.Inline)]
        private int SourceRow(int row) => picked is null ? row : picked.Pointer[row];
    }
}
