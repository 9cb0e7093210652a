using BfgsAdmm.Cli.Output;
using BfgsAdmm.Data;
using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Cli;

/// <summary>
/// Reads files that a model is applied to, and tells the user where their columns differ from the model's.
/// </summary>
internal static class ScoredFile
{
    private const int MostMatches = 8;

    public static DataSet Read(string path, ReadOptions options, ModelColumns columns, bool showsProgress = true)
    {
        DataSet data;
        using (var progress = new ProgressLine(showsProgress))
        {
            data = DataFile.Read(path, options with { Model = columns, OnProgress = progress.Show });
        }

        foreach (string note in data.Notes)
        {
            Messages.Note(note);
        }

        if (data.MissingFeatures.Count > 0)
        {
            Messages.Warning(
                $"{data.Name} lacks {PlainText.List(data.MissingFeatures)}; the model takes them as 0." +
                string.Concat(data.MissingFeatures.Take(MostMatches).Select(name => LikelyMatch(name, data))));
        }

        if (data.ExtraColumns.Count > 0)
        {
            Messages.Note($"{data.Name}: the model does not use {PlainText.List(data.ExtraColumns)}.");
        }

        if (data.DroppedValues > 0)
        {
            Messages.Note(
                $"{data.Name}: {data.DroppedValues} values lie beyond the model's {columns.Features} features, "
                + "and are left out.");
        }

        return data;
    }

    private static string LikelyMatch(string name, DataSet data) =>
        SimilarNames.Closest(name, data.ExtraColumns) is string match
            ? $" If {PlainText.Quote(match)} is {PlainText.Quote(name)}, rename it."
            : "";
}
