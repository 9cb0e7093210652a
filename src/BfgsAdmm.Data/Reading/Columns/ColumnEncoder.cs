using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Turns a table as read (numbers, NaN for gaps, and each shard's own level codes) into features. The cells' memory
/// is given back as they are read, so a data set can be encoded only once.
/// </summary>
internal sealed class ColumnEncoder
{
    private const int NoFeature = -1;

    private readonly Rule[] rules;
    private readonly bool fillsGaps, hasGaps;

    /// <param name="inputs">The agreed columns.</param>
    /// <param name="tallies">What this shard found in each; null for a column that it lacks.</param>
    /// <param name="missing">What to do about the gaps that remain.</param>
    public ColumnEncoder(IReadOnlyList<InputColumn> inputs, IReadOnlyList<ColumnTally?> tallies, MissingValues missing)
    {
        (rules, fillsGaps) = (new Rule[inputs.Count], missing == MissingValues.Mean);
        hasGaps = tallies.Any(tally => tally?.Gaps.Count > 0);
        for (int place = 0, first = 0; place < inputs.Count; first += inputs[place++].Features)
        {
            rules[place] = RuleFor(inputs[place], place < tallies.Count ? tallies[place]?.Levels?.Names : null, first);
        }
    }

    /// <summary>The rows with a gap that was not filled.</summary>
    public List<int> IncompleteRows { get; } = [];

    public unsafe void Encode(DataSet data)
    {
        bool isSparse = Array.Exists(rules, rule => rule.FeatureOfCode is not null);
        if (!isSparse && !hasGaps && Array.TrueForAll(rules, rule => rule.ValueOfCode is null))
        {
            return;
        }

        using RowStore table = data.Store;
        using var reader = new RowReader(table);
        (var sparse, var dense, var pending) = (new SparseStore(), new DenseStore(rules.Length), new PendingRows());
        for (int row = 0; row < data.Count; row++)
        {
            var cells = new Span<double>(reader.Read(row).Values, rules.Length);
            for (int place = 0; place < cells.Length; place++)
            {
                (int feature, cells[place]) = Entry(rules[place], cells[place], row);
                if (isSparse && feature != NoFeature && cells[place] != 0)
                {
                    pending.Add(feature, cells[place]);
                }
            }

            if (isSparse)
            {
                pending.EndRow();
                (pending.FillsAChunk ? pending : null)?.MoveTo(sparse);
            }
            else
            {
                dense.Add(cells);
            }

            table.DiscardBefore(row);
        }

        pending.MoveTo(sparse);
        data.Store = isSparse ? sparse : dense;
    }

    private static Rule RuleFor(InputColumn input, List<string>? seen, int first)
    {
        if (input.Kind != ColumnKind.Category)
        {
            return new Rule(
                first, input.Mean ?? 0, null, seen?.ConvertAll(word => Booleans.ValueOf(word) ?? 0).ToArray());
        }

        Dictionary<string, int> features =
            input.Levels.Index().ToDictionary(level => level.Item, level => first + level.Index);
        int[] featureOfCode = [.. (seen ?? []).Select(level => features.GetValueOrDefault(level, NoFeature))];
        return new Rule(features.GetValueOrDefault(InputColumn.MissingLevel, NoFeature), 1, featureOfCode, null);
    }

    private (int Feature, double Value) Entry(in Rule rule, double cell, int row)
    {
        if (!double.IsNaN(cell))
        {
            return rule.FeatureOfCode is int[] features ? (cell < features.Length ? features[(int)cell] : NoFeature, 1)
                : (rule.Feature, rule.ValueOfCode is double[] values ? values[(int)cell] : cell);
        }

        if (!fillsGaps && (IncompleteRows.Count == 0 || IncompleteRows[^1] != row))
        {
            IncompleteRows.Add(row);
        }

        return fillsGaps ? (rule.Feature, rule.Filling) : (NoFeature, 0);
    }

    /// <param name="Feature">A number's feature, or that of a category's gaps.</param>
    /// <param name="Filling">The value of a gap.</param>
    /// <param name="FeatureOfCode">For a category.</param>
    /// <param name="ValueOfCode">For a boolean that was read as text.</param>
    private readonly record struct Rule(int Feature, double Filling, int[]? FeatureOfCode, double[]? ValueOfCode);
}
