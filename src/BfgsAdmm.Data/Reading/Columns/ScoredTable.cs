namespace BfgsAdmm.Data.Reading;

/// <summary>Encodes a table as a model's training table was. Every row is kept, and what differs is noted.</summary>
internal sealed class ScoredTable(ModelColumns model, ReadOptions options)
{
    // Over all batches.
    private long rows, incomplete, unlabelled, firstUnlabelledLine;
    private ColumnEncoder? encoder;

    private IReadOnlyList<InputColumn> Inputs => field ??=
        model.Inputs ?? [.. Enumerable.Repeat(new InputColumn(null, ColumnKind.Number), model.Features)];

    /// <summary>Encodes the next batch of the table's rows, or all of them.</summary>
    public DataSet Encode(DataSet data)
    {
        ColumnReview.Require(ShardSummary.Of(data), options);
        encoder ??= new ColumnEncoder(Inputs, options.MissingRule);
        encoder.Encode(data);
        data.IncompleteRows = [.. data.IncompleteRows.Union(encoder.IncompleteRows)];
        (data.Features, data.Layout) = (model.Features, model);
        data.FeatureNames = model.HasCategories ? model.FeatureNames : data.FeatureNames;
        if (unlabelled == 0 && data.UnlabelledRows is [int first, ..])
        {
            firstUnlabelledLine = data.LineOf(first);
        }

        (rows, incomplete, unlabelled) =
            (rows + data.Count, incomplete + data.IncompleteRows.Count, unlabelled + data.UnlabelledRows.Count);
        WeighOutUnusableRows(data);
        return data;
    }

    /// <summary>Encodes the last batch, and makes the notes on the whole table.</summary>
    public DataSet Finish(DataSet data)
    {
        var table = ShardSummary.Of(data);
        Encode(data);
        ColumnChoices.NoteSigns(table, data.Source);
        foreach ((InputColumn input, ColumnTally? column) in Inputs.Zip(data.InputTallies))
        {
            NoteDifferences(input, column, data.Source);
        }

        ColumnTally[] withGaps = [.. data.InputTallies.OfType<ColumnTally>().Where(column => column.Gaps.Count > 0)];
        bool fills = options.MissingRule == MissingValues.Mean;
        if (incomplete > 0)
        {
            IEnumerable<ColumnTally> offsets = model.Offsets.Select(offset => table.ColumnOf(offset.Role.Flag)!)
                .Where(column => column.Gaps.Count > 0);
            data.Source.Note(
                $"no prediction for {incomplete} of {rows} rows, for their gaps: " +
                $"{ColumnChoices.CountGaps(fills ? offsets : withGaps.Concat(offsets))}.");
        }

        if (fills && withGaps.Length > 0)
        {
            data.Source.Note(
                $"filled gaps with the training means, or the level {InputColumn.MissingLevel}: " +
                $"{ColumnChoices.CountGaps(withGaps)}.");
        }

        if (data.HasLabels && unlabelled > 0)
        {
            data.Source.Note(
                $"metrics leave out {PlainText.Count(unlabelled, "row")} with no label, "
                + $"from line {firstUnlabelledLine}.");
        }

        return data;
    }

    private static void NoteDifferences(InputColumn input, ColumnTally? column, Source source)
    {
        if (input.Kind == ColumnKind.Percent && column is { Kind: ColumnKind.Number, Sum: not 0 })
        {
            source.Note(
                $"{column.Description} had percent signs in training and has none here, so 0.05 stands for 5%.");
        }

        if (input.Kind != ColumnKind.Category || column?.Levels is not LevelTable seen)
        {
            return;
        }

        HashSet<string?> known = [.. input.Levels, input.Reference];
        int[] unseen = [.. Enumerable.Range(0, seen.Names.Count).Where(code => !known.Contains(seen.Names[code]))];
        if (unseen.Length > 0)
        {
            source.Note(
                $"{column.Description} has levels that the fit never saw, in " +
                $"{PlainText.Count(unseen.Sum(code => seen.Counts[code]), "row")}: " +
                $"{PlainText.List(Array.ConvertAll(unseen, code => seen.Names[code]))}. " +
                (input.Reference is string reference
                    ? $"They count as the reference level, {PlainText.Quote(reference)}."
                    : "They add nothing to the score."));
        }
    }

    /// <summary>Rows with no prediction or no label stay in place, but must not count in a metric.</summary>
    private static void WeighOutUnusableRows(DataSet data)
    {
        IReadOnlyList<int> unlabelled = data.HasLabels ? data.UnlabelledRows : [];
        if (unlabelled.Count + data.IncompleteRows.Count == 0)
        {
            return;
        }

        double[] weights = data.Weights.IsEmpty ? [.. Enumerable.Repeat(1.0, data.Count)] : data.Weights.ToArray();
        foreach (int row in unlabelled.Concat(data.IncompleteRows))
        {
            weights[row] = 0;
        }

        data.Weights = weights;
    }
}
