using System.Diagnostics;
using BfgsAdmm.Cli.Output;
using BfgsAdmm.Data;

namespace BfgsAdmm.Cli;

/// <summary>The rows of one or more files, made to agree on features and labels.</summary>
internal sealed record TrainingData(ShardSummary Summary, ClassLabels? Classes, Rows[] Shards, TimeSpan ReadTime)
{
    public static TrainingData Read(string[] paths, ReadOptions options, Loss loss, string? positive)
    {
        long start = Stopwatch.GetTimestamp();
        DataSet[] files = Array.ConvertAll(paths, path => DataFile.Read(path, options with { AllowEmpty = paths.Length > 1 }));
        foreach (string note in files.SelectMany(file => file.Notes))
        {
            Messages.Note(note);
        }

        var summary = ShardSummary.Merge(files.Select(ShardSummary.Of));
        ClassLabels? classes = loss.Labels == LabelKind.TwoClasses ? ClassLabels.Find(summary, positive)
            : positive is null ? null
            : throw new BadInputException($"--positive names a class, but the {loss} loss has no classes.");
        Rows[] shards = Array.ConvertAll(files, file => classes is null ? file.ConformTo(summary).ToRows() : file.ConformTo(summary).ToRows(classes));
        return new TrainingData(summary, classes, shards, Stopwatch.GetElapsedTime(start));
    }

    public Problem ToProblem(Loss loss, Penalty penalty, bool intercept) =>
        Shards.Length == 1 ? Problem.FromRows(Shards[0], loss, penalty, intercept) : Problem.FromShards(Shards, loss, penalty, intercept);

    public string FeatureName(int feature) => Summary.FeatureNames?[feature] ?? $"{feature + Summary.IndexBase}";
}
