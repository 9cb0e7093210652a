using System.Diagnostics.CodeAnalysis;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Reading;

/// <summary>Collects the cells of a table or a matrix, row by row, where its plan puts them.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The data set takes the store over.")]
internal sealed class TableBuilder
{
    private readonly Source source;
    private readonly ReadOptions options;
    private readonly ColumnPlan plan;
    private readonly double[] cells;
    private readonly GrowingArray<double>[] roleValues =
        Array.ConvertAll(ColumnRole.All, _ => new GrowingArray<double>());
    private readonly List<long> droppedRows = [];
    private readonly List<int> rowsWithoutOffset = [];
    private DenseStore store;

    public TableBuilder(ColumnPlan plan, ColumnNames names, Source source, ReadOptions options)
    {
        (this.plan, this.source, this.options) = (plan, source, options);
        (cells, store) = (new double[plan.Features], new DenseStore(plan.Features));
        Tallies = new ColumnTally?[plan.Roles.Length];
        for (int column = 0; column < Tallies.Length; column++)
        {
            if (plan.Roles[column] is int role and not (ColumnPlan.Ignored or ColumnPlan.Blank))
            {
                bool declared = options.Model is null ? plan.Categorical.Contains(column)
                    : role >= 0 ? options.Model.Inputs?[role].Kind == ColumnKind.Category
                    : role == ColumnPlan.Label && options.Model.HasExactLabels;
                Tallies[column] = new ColumnTally(column, names.Exist ? names[column] : null, ColumnPlan.FlagOf(role))
                {
                    IsDeclared = declared,
                    Kind = declared ? ColumnKind.Category : ColumnKind.Open,
                };
            }
        }

        LabelTally = plan.LabelColumn < 0 ? null : Tallies[plan.LabelColumn];
        Exposure = Array.Find(Tallies, tally => tally?.Flag == ColumnRole.Exposure.Flag);
        Labels = new RowLabels(source, LabelTally?.Argument);

        // Nothing can stand in for a label or a weight.
        MissingValues rule = options.Model is null ? options.MissingRule : MissingValues.Error;
        bool Drops(ColumnTally tally) =>
            rule == MissingValues.Drop || (rule == MissingValues.Mean && tally.Flag is not null);
        Required = [.. Tallies.OfType<ColumnTally>().Where(Drops)];
    }

    /// <summary>For each column of the file; null where it is left out.</summary>
    public ColumnTally?[] Tallies { get; }

    public ColumnTally? LabelTally { get; }

    /// <summary>The column in which 0 counts as a gap.</summary>
    public ColumnTally? Exposure { get; }

    /// <summary>The columns in which a gap drops its row.</summary>
    public ColumnTally[] Required { get; }

    public RowLabels Labels { get; }

    /// <summary>Whether the row under way has shown a weight of 0, so that its label does not matter.</summary>
    public bool IsWeightless { get; private set; }

    /// <summary>Room for a row's input columns. Those that the file lacks are zero.</summary>
    public Span<double> Inputs => cells;

    /// <summary>Takes a whole row in which every column in use holds a plain number that is no gap.</summary>
    public void AddNumbers(ReadOnlySpan<double> row, long line, ReadOnlySpan<byte> labelCell)
    {
        (int[] roles, ColumnTally?[] tallies) = (plan.Roles, Tallies);
        Span<double> inputs = cells;
        Label? label = null;
        for (int column = 0; column < row.Length; column++)
        {
            tallies[column]?.Add(row[column]);
            switch (roles[column])
            {
                case >= 0:
                    inputs[roles[column]] = row[column];
                    break;
                case ColumnPlan.Label:
                    label = new Label(row[column]);
                    break;
                case <= ColumnPlan.FirstRole:
                    AddToRole(tallies[column]!, row[column], line);
                    break;
            }
        }

        EndRow(label, line, labelCell);
    }

    public void EndRow(Label? label, long line, ReadOnlySpan<byte> labelCell = default)
    {
        if (IsWeightless && label is Label unused)
        {
            Labels.AddWeightless(unused, line);
        }
        else if (label is Label odd && Labels.Clashes(odd))
        {
            LabelTally!.AddWord(odd.Text, odd.Word is null ? "a number among words" : "not a number", source, line);
            Labels.AddOrLeaveOpen(null, line, []);
        }
        else
        {
            Labels.AddOrLeaveOpen(label, line, labelCell);
        }

        IsWeightless = false;
        store.Add(cells);
        if (source.Watch!.FillsABatch(store.Count, store.Entries))
        {
            HandOn();
        }
    }

    public void DropRow(long ordinal) => droppedRows.Add(ordinal);

    /// <summary>Takes the value, or NaN, of a column that has a <see cref="ColumnRole"/>.</summary>
    public void AddToRole(ColumnTally column, double value, long line)
    {
        int place = ColumnPlan.FirstRole - plan.Roles[column.Position];
        if (value == 0 && column == Exposure)
        {
            column.AddZero(hadEvents: false, source, line);
            value = double.NaN;
        }

        if (!double.IsNaN(value) && !ColumnRole.All[place].Allows(value))
        {
            throw source.Error(
                line,
                FormattableString.Invariant($"{column.Description} is '{value}', but {ColumnRole.All[place].Rule}."));
        }

        ColumnRole role = ColumnRole.All[place];
        IsWeightless |= ReferenceEquals(role, ColumnRole.Weight) && value == 0;
        if (double.IsNaN(value) && ColumnRole.Offsets.Contains(role))
        {
            rowsWithoutOffset.Add(Labels.Count);
        }

        roleValues[place].Add(!double.IsNaN(value) ? value : role == ColumnRole.Exposure ? 1 : 0);
    }

    /// <inheritdoc cref="ReadWatch.Report"/>
    public void Report(long rows, double? evenShare = null) => source.Watch!.Report(rows, store, evenShare);

    /// <summary>Makes room for the whole file's labels, given the share of it that was read.</summary>
    public void ReserveFor(double shareRead)
    {
        if (options is { RowFilter: null, OnBatch: null })
        {
            Labels.ReserveFor(shareRead);
        }
    }

    public DataSet Finish(long rowsInFile)
    {
        var inputs = new ColumnTally?[plan.Features];
        foreach (ColumnTally? tally in Tallies)
        {
            if (tally is { Flag: null })
            {
                inputs[plan.Roles[tally.Position]] = tally;
            }
        }

        bool hasLastRow = Labels.Count > 0 && options.RowFilter?.Invoke(rowsInFile - 1) != false;
        return new DataSet(source, DataFormat.Table, Labels)
        {
            Features = plan.Features,
            FeatureNames = plan.FeatureNames,
            LabelName = LabelTally?.Name,
            LabelPosition = plan.LabelPosition,
            LeftOut = plan.LeftOut,
            ExtraColumns = plan.ExtraColumns,
            MissingFeatures = plan.MissingFeatures,
            TotalRows = rowsInFile,
            DroppedRows = droppedRows,
            IncompleteRows = rowsWithoutOffset,
            LastLine = hasLastRow ? Labels.LineOf(Labels.Count - 1) : 0,
            InputTallies = inputs,
            RoleTallies =
            [
                .. Tallies.OfType<ColumnTally>().Where(tally => tally.Flag is not null)
                    .OrderBy(tally => tally.Flag, StringComparer.Ordinal),
            ],
            Store = store,
            RoleValues = Array.ConvertAll(roleValues, values => values.Memory),
        };
    }

    private void HandOn()
    {
        DataSet batch = Finish(Labels.Count);
        options.OnBatch!(batch);
        batch.Store.Dispose();
        Labels.Clear();
        rowsWithoutOffset.Clear();
        Array.ForEach(roleValues, values => values.Truncate(0));
        store = new DenseStore(plan.Features);
    }
}
