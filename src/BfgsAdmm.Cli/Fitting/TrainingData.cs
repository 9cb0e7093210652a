using System.Diagnostics;
using BfgsAdmm.Cli.Output;
using BfgsAdmm.Cli.Ranks;
using BfgsAdmm.Data;
using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Cli.Fitting;

/// <summary>This process's rows of one or more files, made to agree on features and labels with all other rows.</summary>
internal sealed record TrainingData(ShardSummary Summary, ClassLabels? Classes, Rows[] Shards, TimeSpan ReadTime)
{
    private bool IsSplit { get; init; }

    private int[]? RowOwners { get; init; }

    public static TrainingData Read(InputFiles input, ReadOptions options, SolverSettings settings, Loss loss, string? positive)
    {
        long start = Stopwatch.GetTimestamp();
        Communicator communicator = settings.Communicator ?? Communicator.Alone;
        (DataSet[] read, int[]? rowOwners) = input.Read(options, settings);
        (ShardSummary summary, DataSet[] files) = ShardAgreement.Reach(read, options, communicator);
        foreach (string note in ShardAgreement.Notes(communicator, files))
        {
            Messages.Note(note);
        }

        ClassLabels? classes = loss.Labels == LabelKind.TwoClasses ? ClassLabels.Find(summary, positive)
            : positive is null ? null
            : throw new BadInputException($"--positive names a class, but the {loss} loss has no classes.");
        if (loss.Labels == LabelKind.Counts)
        {
            Array.ForEach(files, file => file.RequireCounts());
        }

        Rows[] shards = Array.ConvertAll(files, file => classes is null ? file.ToRows() : file.ToRows(classes));
        return new TrainingData(summary, classes, shards, Stopwatch.GetElapsedTime(start)) { IsSplit = !input.AreShards, RowOwners = rowOwners };
    }

    public Problem ToProblem(Loss loss, Penalty penalty, bool intercept)
    {
        Problem problem = IsSplit ? Problem.FromRows(Shards[0], loss, penalty, intercept) : Problem.FromShards(Shards, loss, penalty, intercept);
        problem.RowOwners = RowOwners;
        return problem;
    }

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
        };
        DataSet data = ScoredFile.Read(path, options, Summary.ToColumns());
        return !data.HasLabels ? throw data.Source.Error("no column is left to be the label. A validation file needs the training file's label, and its weights if it has any.")
            : Classes is null ? data.ToRows()
            : data.ToRows(Classes);
    }
}
