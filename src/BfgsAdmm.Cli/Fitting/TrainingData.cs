using System.Diagnostics;
using BfgsAdmm.Cli.Options;
using BfgsAdmm.Cli.Output;
using BfgsAdmm.Cli.Ranks;
using BfgsAdmm.Data;
using BfgsAdmm.Data.Reading;
using BfgsAdmm.Fitting;

namespace BfgsAdmm.Cli.Fitting;

/// <summary>
/// This process's rows of one or more files, made to agree on features and labels with all other rows.
/// </summary>
internal sealed record TrainingData(ShardSummary Summary, LabelCoding Labels, Rows[] Shards, TimeSpan ReadTime)
{
    private bool IsSplit { get; init; }

    private OwnRows? Own { get; init; }

    private int[]? Folds { get; init; }

    /// <summary>The file of each of this process's rows, and its place there from 0.</summary>
    public IEnumerable<(string File, long Row)> Origins { get; private init; } = [];

    public static TrainingData Read(
        InputFiles input, ReadOptions options, SolverSettings settings, LabelRequest request)
    {
        if (request.Loss == Loss.Multinomial && (options.OffsetColumn ?? options.ExposureColumn) is not null)
        {
            throw new BadInputException(
                "The multinomial loss takes no --offset or --exposure: one number added to every class's score "
                + "changes nothing.");
        }

        options = options with { Loss = request.Loss };
        long start = Stopwatch.GetTimestamp();
        Communicator communicator = settings.Communicator ?? Communicator.Alone;
        (DataSet[] read, OwnRows? own) = ([], null);
        using (var progress = new ProgressLine(isWanted: communicator.Rank == 0))
        {
            (read, own) = input.Read(options with { OnProgress = progress.Show }, settings);
        }

        (ShardSummary summary, DataSet[] files) = ShardAgreement.Reach(read, options, communicator);
        foreach (string note in ShardAgreement.Notes(communicator, files))
        {
            Messages.Note(note);
        }

        var labels = LabelCoding.Find(request.Loss, summary.Labels, request.Positive, request.Shares);
        foreach (string note in communicator.Rank == 0
            ? ClassNotes.Of(labels, summary.Labels, isPositiveGiven: request.Positive is not null)
            : [])
        {
            Messages.Note(note);
        }

        Rows[] shards = Array.ConvertAll(files, labels.Apply);
        return new TrainingData(summary, labels, shards, Stopwatch.GetElapsedTime(start))
        {
            IsSplit = !input.AreShards,
            Own = own,
            Origins = files.SelectMany(file => file.Ordinals, (file, row) => (file.Name, row)),
            Folds = options.FoldColumn is null ? null : [.. files.SelectMany(file => file.Folds)],
        };
    }

    public Problem ToProblem(Penalty penalty, bool intercept)
    {
        Problem problem = IsSplit
            ? Problem.FromRows(Shards[0], Labels.Loss, penalty, intercept)
            : Problem.FromShards(Shards, Labels.Loss, penalty, intercept);
        problem.RowOwners = Own?.Agents;
        return problem;
    }

    /// <summary>Adds what the files say of folds and labels.</summary>
    public Fitter Complete(Fitter fitter) => fitter with
    {
        Shares = Labels.AreShares,
        RowFolds = Folds,
        RowOrdinals = Own?.Ordinals,
        FeatureName = feature => Summary.FeatureNames is null
            ? $"feature {feature + Summary.IndexBase}"
            : PlainText.Quote(Summary.FeatureNames[feature]),
        ClassNames = Labels.Classes?.Select(name => PlainText.Quote(name)).ToArray(),
        FoldNames = Summary.FoldNames?.Select(name => PlainText.Quote(name)).ToArray(),
    };

    public Model ToModel(FitResult fit) =>
        new(LinearModel.Of(Labels.Loss, fit.Solution), Labels, Summary.ToColumns()) { Fit = FitRecord.Of(fit) };

    /// <summary>Reads held-out rows, with their features and labels laid out as these.</summary>
    public Rows ReadValidation(string path, ReadOptions options)
    {
        // Positions given for the training file need not hold here; what they meant there does.
        options = options with
        {
            LabelColumn = null,
            IgnoreColumns = [],
            CategoricalColumns = [],
            WeightColumn = Summary.ColumnOf(ColumnRole.Weight.Flag)?.Name ?? options.WeightColumn,
            OffsetColumn = null,
            ExposureColumn = null,
            FoldColumn = null,
        };
        DataSet data = ScoredFile.Read(path, options, Summary.ToColumns());
        return data.HasLabels
            ? Labels.Apply(data)
            : throw data.Source.Error(
                "no column is left to be the label. A validation file needs the training file's label, and its "
                + "weights if it has any. Those of a matrix may be in --validation-labels.");
    }
}
