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
    private readonly bool fillsGaps;

    /// <param name="inputs">The agreed columns.</param>
    /// <param name="missing">What to do about the gaps that remain.</param>
    public ColumnEncoder(IReadOnlyList<InputColumn> inputs, MissingValues missing)
    {
        (rules, fillsGaps) = (new Rule[inputs.Count], missing == MissingValues.Mean);
        for (int place = 0, first = 0; place < inputs.Count; first += inputs[place++].Features)
        {
            rules[place] = new Rule(inputs[place], first);
        }
    }

    /// <summary>The rows of the last batch with a gap that was not filled.</summary>
    public List<int> IncompleteRows { get; } = [];

    /// <summary>Encodes one shard, or its next batch.</summary>
    public unsafe void Encode(DataSet data)
    {
        IncompleteRows.Clear();
        foreach ((Rule rule, ColumnTally? tally) in rules.Zip(data.InputTallies))
        {
            rule.Learn(tally?.Levels?.Names ?? []);
        }

        bool isSparse = Array.Exists(rules, rule => rule.IsCategory);
        if (!isSparse && !data.InputTallies.Any(tally => tally?.Gaps.Count > 0 || tally?.Levels is not null))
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

    private (int Feature, double Value) Entry(Rule rule, double cell, int row)
    {
        if (!double.IsNaN(cell))
        {
            return rule.EntryOf(cell);
        }

        if (!fillsGaps && (IncompleteRows.Count == 0 || IncompleteRows[^1] != row))
        {
            IncompleteRows.Add(row);
        }

        return fillsGaps ? rule.Filling : (NoFeature, 0);
    }

    private sealed class Rule(InputColumn input, int first)
    {
        private readonly Dictionary<string, int>? features = input.Kind == ColumnKind.Category
            ? input.Levels.Index().ToDictionary(level => level.Item, level => first + level.Index)
            : null;

        // For a category, or a boolean that was read as text.
        private readonly List<(int Feature, double Value)> entryOfCode = [];

        public bool IsCategory => features is not null;

        public (int Feature, double Value) Filling =>
            IsCategory ? EntryOf(InputColumn.MissingLevel) : (first, input.Mean ?? 0);

        /// <summary>Takes the words that the column has shown so far, in the order of their codes.</summary>
        public void Learn(List<string> words) => entryOfCode.AddRange(words[entryOfCode.Count..].Select(EntryOf));

        public (int Feature, double Value) EntryOf(double cell) =>
            !IsCategory && entryOfCode.Count == 0 ? (first, cell)
            : cell < entryOfCode.Count ? entryOfCode[(int)cell]
            : (NoFeature, 1);

        private (int Feature, double Value) EntryOf(string word) =>
            features is null ? (first, Booleans.ValueOf(word) ?? 0) : (features.GetValueOrDefault(word, NoFeature), 1);
    }
}
