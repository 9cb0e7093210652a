using System.Globalization;
using System.Text;
using BfgsAdmm.Cli.Fitting;
using BfgsAdmm.Data;
using BfgsAdmm.Data.Checkpoints;

namespace BfgsAdmm.Cli.Output;

/// <summary>All ranks' out-of-fold predictions as CSV, in the order of the files and their rows.</summary>
internal sealed class OutOfFoldReport
{
    private const int RowsPerChunk = 1 << 14;

    private readonly string header;
    private readonly IEnumerable<string> lines;
    private readonly bool isEmpty;

    /// <summary>Every rank makes one, and rank 0's has the lines.</summary>
    public OutOfFoldReport(TrainingData data, FitResult fit, bool namesFiles, Communicator ranks)
    {
        int outputs = fit.Meaning!.Outputs;
        IReadOnlyList<string>? foldNames = data.Summary.FoldNames;
        header = $"{(namesFiles ? "file," : "")}row,fold,"
            + (outputs > 1 ? string.Join(',', data.Labels.Classes!.Select(Csv.Cell)) : "prediction");
        string Line((string File, long Row) origin, int place) =>
            $"{(namesFiles ? Csv.Cell(origin.File) + "," : "")}{origin.Row + 1}," + (fit.RowFolds[place] is int fold
                ? $"{(foldNames is null ? fold : Csv.Cell(foldNames[fold]))},"
                    + string.Join(',', fit.OutOfFold.Slice(place * outputs, outputs).ToArray())
                : string.Join(',', Enumerable.Repeat("NA", outputs + 1)));
        IEnumerable<string> own = data.Origins.Take(fit.RowFolds.Length).Select(Line);
        List<byte[]> chunks = RankChunks.Collect(
            ranks, own.Chunk(RowsPerChunk).Select(chunk => Encoding.UTF8.GetBytes(string.Join('\n', chunk))));
        (lines, isEmpty) = (chunks.SelectMany(chunk => Encoding.UTF8.GetString(chunk).Split('\n')), chunks is []);

        // The rows of one file may have been dealt out to the ranks.
        lines = namesFiles || ranks.Size == 1
            ? lines
            : lines.OrderBy(line => long.Parse(line.Split(',', 2)[0], CultureInfo.InvariantCulture));
    }

    public void Write(string path)
    {
        if (isEmpty)
        {
            Messages.Warning($"{path} is not written, as the folds were stopped.");
            return;
        }

        AtomicFile.Write(path, stream =>
        {
            using var writer = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
            foreach (string line in lines.Prepend(header))
            {
                writer.WriteLine(line);
            }
        });
    }
}
