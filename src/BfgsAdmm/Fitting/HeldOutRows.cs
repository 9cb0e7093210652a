using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Fitting;

/// <summary>
/// This process's held-out rows, column by column, so that scoring a step costs only its non-zero coefficients.
/// </summary>
internal sealed class HeldOutRows
{
    private readonly ScoredLabels labels;
    private readonly Pooled<double> offsets, scores, values;
    private readonly Pooled<int> columnStarts;

    // Empty where every column holds every row.
    private readonly Pooled<int> rowOfEntry;

    /// <param name="arena">Holds the copy.</param>
    /// <param name="meaning">That of the training labels.</param>
    /// <param name="features">The number of columns.</param>
    /// <param name="rows">The rows to hold; none of weight 0.</param>
    public HeldOutRows(Arena arena, LabelMeaning meaning, int features, IEnumerable<(Rows Shard, int Row)> rows)
    {
        // Counted two places on, so that filling the columns leaves each start where it belongs.
        columnStarts = arena.New<int>(features + 2L);
        (int count, bool isSparse) = (0, false);
        foreach ((Rows shard, int row) in rows)
        {
            Count(shard, row);
            (count, isSparse) = (count + 1, isSparse || shard.IsSparse);
        }

        Span<int> starts = columnStarts.Span;
        for (int j = 2; j < starts.Length; j++)
        {
            starts[j] = checked(starts[j] + starts[j - 1]);
        }

        labels = new ScoredLabels(arena, meaning, count);
        (offsets, scores) = (arena.New<double>(count), arena.New<double>(LinearModel.Length(count, meaning.Outputs)));
        (values, rowOfEntry) = (arena.New<double>(starts[^1]), arena.New<int>(isSparse ? starts[^1] : 0));
        foreach ((int place, (Rows shard, int row)) in rows.Index())
        {
            labels.Add(shard.Labels.Span[row], shard.WeightOf(row));
            offsets.Span[place] = shard.Offsets.IsEmpty ? 0 : shard.Offsets.Span[row];
            Copy(shard, row, place);
        }
    }

    public double TotalWeight => labels.TotalWeight;

    /// <inheritdoc cref="ScoredLabels.LeastLoss"/>
    public double LeastLoss => labels.LeastLoss;

    /// <summary>Σ w·ℓ beyond <see cref="LeastLoss"/>.</summary>
    public double ExcessLoss(SparseModel model)
    {
        scores.Span.Clear();
        for (int i = 0; i < model.Positions.Length; i++)
        {
            (int output, int feature) = Math.DivRem(model.Positions[i], model.Features);
            AddColumn(feature, model.Values[i], ScoresOf(output));
        }

        for (int output = 0; output < model.Intercepts.Length; output++)
        {
            TensorPrimitives.Add(ScoresOf(output), model.Intercepts.Span[output], ScoresOf(output));
            TensorPrimitives.Add(ScoresOf(output), offsets.Span, ScoresOf(output));
        }

        return labels.ExcessLoss(scores.Span);
    }

    private static Range EntriesOf(Rows shard, int row) =>
        shard.IsSparse ? shard.RowStarts.Span[row]..shard.RowStarts.Span[row + 1] : ..shard.Features;

    private Span<double> ScoresOf(int output) => scores.Span.Slice(output * offsets.Span.Length, offsets.Span.Length);

    private void Count(Rows shard, int row)
    {
        ReadOnlySpan<int> columns = shard.Columns.Span;
        Span<int> starts = columnStarts.Span;
        Range entries = EntriesOf(shard, row);
        for (int at = entries.Start.Value; at < entries.End.Value; at++)
        {
            starts[(columns.IsEmpty ? at : columns[at]) + 2]++;
        }
    }

    private void Copy(Rows shard, int row, int place)
    {
        ReadOnlySpan<int> columns = shard.Columns.Span;
        ReadOnlySpan<double> given = shard.Values.Span;
        Span<int> starts = columnStarts.Span, places = rowOfEntry.Span;
        Span<double> copied = values.Span;
        Range entries = EntriesOf(shard, row);
        (int first, int step) =
            shard.IsSparse ? (0, 1) : shard.IsColumnMajor ? (row, shard.Count) : (row * shard.Features, 1);
        for (int at = entries.Start.Value; at < entries.End.Value; at++)
        {
            int entry = starts[(columns.IsEmpty ? at : columns[at]) + 1]++;
            copied[entry] = given[first + (at * step)];
            if (!places.IsEmpty)
            {
                places[entry] = place;
            }
        }
    }

    private void AddColumn(int feature, double coefficient, Span<double> sums)
    {
        Range entries = columnStarts.Span[feature]..columnStarts.Span[feature + 1];
        ReadOnlySpan<double> column = values.Span[entries];
        if (column.Length == sums.Length)
        {
            TensorPrimitives.MultiplyAdd(column, coefficient, sums, sums);
            return;
        }

        ReadOnlySpan<int> rows = rowOfEntry.Span[entries];
        for (int i = 0; i < rows.Length; i++)
        {
            sums[rows[i]] += column[i] * coefficient;
        }
    }
}
