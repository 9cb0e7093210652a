using System.Numerics.Tensors;

namespace BfgsAdmm.Fitting;

/// <summary>
/// This process's held-out rows, column by column, so that scoring a step costs only its non-zero coefficients.
/// </summary>
internal sealed class HeldOutRows : IDisposable
{
    private readonly ScoredLabels labels;
    private readonly double[] offsets, scores, values;
    private readonly int[] columnStarts;

    // Empty where every column holds every row.
    private readonly int[] rowOfEntry;

    /// <param name="meaning">That of the training labels.</param>
    /// <param name="features">The number of columns.</param>
    /// <param name="rows">The rows to hold; none of weight 0.</param>
    public HeldOutRows(LabelMeaning meaning, int features, List<(Rows Shard, int Row)> rows)
    {
        labels = new ScoredLabels(
            meaning, rows.ConvertAll(each => (each.Shard.Labels.Span[each.Row], each.Shard.WeightOf(each.Row))));
        offsets = [.. rows.Select(each => each.Shard.Offsets.IsEmpty ? 0 : each.Shard.Offsets.Span[each.Row])];
        scores = LinearModel.NewScores(rows.Count, meaning.Outputs);

        // Counted two places on, so that filling the columns leaves each start where it belongs.
        columnStarts = new int[features + 2];
        rows.ForEach(each => Count(each.Shard, each.Row));
        for (int j = 2; j < columnStarts.Length; j++)
        {
            columnStarts[j] = checked(columnStarts[j] + columnStarts[j - 1]);
        }

        values = new double[columnStarts[^1]];
        rowOfEntry = new int[rows.Exists(each => each.Shard.IsSparse) ? values.Length : 0];
        for (int place = 0; place < rows.Count; place++)
        {
            Copy(rows[place].Shard, rows[place].Row, place);
        }
    }

    public double TotalWeight => labels.TotalWeight;

    /// <summary>Σ w·ℓ.</summary>
    public double TotalLoss(SparseModel model)
    {
        Array.Clear(scores);
        for (int i = 0; i < model.Positions.Length; i++)
        {
            (int output, int feature) = Math.DivRem(model.Positions[i], model.Features);
            AddColumn(feature, model.Values[i], ScoresOf(output));
        }

        for (int output = 0; output < model.Intercepts.Length; output++)
        {
            TensorPrimitives.Add(ScoresOf(output), model.Intercepts.Span[output], ScoresOf(output));
            TensorPrimitives.Add(ScoresOf(output), offsets, ScoresOf(output));
        }

        return labels.TotalLoss(scores);
    }

    public void Dispose() => labels.Dispose();

    private static Range EntriesOf(Rows shard, int row) =>
        shard.IsSparse ? shard.RowStarts.Span[row]..shard.RowStarts.Span[row + 1] : ..shard.Features;

    private Span<double> ScoresOf(int output) => scores.AsSpan(output * offsets.Length, offsets.Length);

    private void Count(Rows shard, int row)
    {
        ReadOnlySpan<int> columns = shard.Columns.Span;
        Range entries = EntriesOf(shard, row);
        for (int at = entries.Start.Value; at < entries.End.Value; at++)
        {
            columnStarts[(columns.IsEmpty ? at : columns[at]) + 2]++;
        }
    }

    private void Copy(Rows shard, int row, int place)
    {
        ReadOnlySpan<int> columns = shard.Columns.Span;
        ReadOnlySpan<double> given = shard.Values.Span;
        Range entries = EntriesOf(shard, row);
        (int first, int step) =
            shard.IsSparse ? (0, 1) : shard.IsColumnMajor ? (row, shard.Count) : (row * shard.Features, 1);
        for (int at = entries.Start.Value; at < entries.End.Value; at++)
        {
            int entry = columnStarts[(columns.IsEmpty ? at : columns[at]) + 1]++;
            values[entry] = given[first + (at * step)];
            if (rowOfEntry.Length > 0)
            {
                rowOfEntry[entry] = place;
            }
        }
    }

    private void AddColumn(int feature, double coefficient, Span<double> sums)
    {
        Range entries = columnStarts[feature]..columnStarts[feature + 1];
        ReadOnlySpan<double> column = values.AsSpan(entries);
        if (column.Length == sums.Length)
        {
            TensorPrimitives.MultiplyAdd(column, coefficient, sums, sums);
            return;
        }

        ReadOnlySpan<int> rows = rowOfEntry.AsSpan(entries);
        for (int i = 0; i < rows.Length; i++)
        {
            sums[rows[i]] += column[i] * coefficient;
        }
    }
}
