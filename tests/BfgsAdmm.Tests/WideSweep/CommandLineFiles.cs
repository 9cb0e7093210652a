using BfgsAdmm.Tests.Oracle;
using static System.FormattableString;

namespace BfgsAdmm.Tests.WideSweep;

/// <summary>Writes a drawn problem as NAME.svm, with the arguments of <c>bfgs-admm fit</c> in NAME.flags.</summary>
internal static class CommandLineFiles
{
    public static void Write(WideProblem problem, string folder, string name)
    {
        string Save(string extension, IEnumerable<string> lines)
        {
            File.WriteAllLines(Path.Combine(Directory.CreateDirectory(folder).FullName, $"{name}.{extension}"), lines);
            return $"{name}.{extension}";
        }

        (Observation[] rows, int features, Loss loss, Penalty penalty, bool intercept) = problem.Exact;
        string? PerFeature<T>(string flag, ReadOnlyMemory<T> values) => values.IsEmpty
            ? null
            : $"--{flag} {Save(flag, values.ToArray().Select(value => Invariant($"{value}")))}";
        string partition = problem.Partition == Partition.Shuffle ? "shuffle" : "contiguous";
        string?[] flags =
        [
            Save("svm", rows.Select((row, i) => Line(row, i == 0 ? features : 0))),
            $"--loss {loss.Name}",
            loss.Parameter is null ? null : Invariant($"--{loss.Family.Parameter!.Name} {loss.Parameter}"),
            penalty.L1 > 0 ? Invariant($"--l1 {penalty.L1}") : null,
            penalty.L2 > 0 ? Invariant($"--l2 {penalty.L2}") : null,
            penalty.GroupLasso > 0 ? Invariant($"--group-lasso {penalty.GroupLasso}") : null,
            penalty.AcrossClasses ? "--across-classes" : null,
            PerFeature("l1-weights", penalty.L1Weights),
            PerFeature("groups", penalty.Groups),
            PerFeature("lower", penalty.Lower),
            PerFeature("upper", penalty.Upper),
            problem.Standardize ? "--standardize" : null,
            intercept ? null : "--no-intercept",
            problem.Agents > 1 ? $"--agents {problem.Agents} --partition {partition}" : null,
            problem.GraphName is null ? null : $"--graph {problem.GraphName}",
            problem.NeighboursOnly ? "--neighbours-only" : null,
        ];
        Save("flags", [string.Join(' ', flags.OfType<string>())]);

        // The command line takes no weights for LIBSVM's rows, so it solves another problem where this file exists.
        if (rows.Any(row => row.Weight != 1))
        {
            Save("row-weights", rows.Select(row => Invariant($"{row.Weight}")));
        }
    }

    // An explicit zero tells the reader of features that occur in no row.
    private static string Line(Observation row, int lastFeature) => Invariant($"{row.Label} ")
        + string.Join(' ', row.Columns.Zip(row.Values, (column, value) => Invariant($"{column + 1}:{value}")))
        + (row.Columns.LastOrDefault() + 1 < lastFeature ? $" {lastFeature}:0" : "");
}
