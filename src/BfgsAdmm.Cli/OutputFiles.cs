using BfgsAdmm.Data;
using BfgsAdmm.Data.Reading;
using BfgsAdmm.Mpi;

namespace BfgsAdmm.Cli;

internal static class OutputFiles
{
    private const string RankField = "{rank}";

    /// <summary>
    /// Finds out before the work that an output cannot be written, or would replace an input or another output.
    /// </summary>
    public static void Check(IEnumerable<string?> outputs, IEnumerable<string?> inputs)
    {
        string[] read = [.. inputs.OfType<string>().SelectMany(FilesOf).SelectMany(PartsOf)];
        HashSet<string> taken = [.. read.Select(Identity)], appendedTo = [];
        List<string> targets = [.. read.Where(Exists).Select(FilePath.Resolve)];
        foreach (string path in outputs.OfType<string>())
        {
            string target = AtomicFile.Target(path), identity = Identity(target);
            bool isUsed = UnixFile.Status(target) is not { IsStream: true } && (FilePath.IsDescriptor(target)
                ? appendedTo.Add(identity) && !taken.Add(identity)
                : !taken.Add(identity) || !taken.Add(Identity(AtomicFile.TemporaryOf(target))));
            if (isUsed || AtomicFile.ReplacesAny(path, targets))
            {
                throw new BadInputException(
                    $"{path}: this run already uses that file, and writing it would destroy it.");
            }

            targets.Add(target);
        }
    }

    // A folder that cannot be read is reported when it is.
    private static IEnumerable<string> PartsOf(string path) => InputFile.IsFolder(path)
        ? Directory.EnumerateFiles(path, "*", new EnumerationOptions { RecurseSubdirectories = true })
        : [path];

    private static bool Exists(string path) =>
        OperatingSystem.IsWindows() ? File.Exists(path) : UnixFile.Status(path) is not null;

    /// <summary>The same for all names of a file: through links, hard links and mounts.</summary>
    private static string Identity(string path) =>
        UnixFile.Status(path)?.Identity
        ?? (Path.GetDirectoryName(path) is { Length: > 0 } folder && UnixFile.Status(folder) is { } status
            ? $"{status.Identity}/{Path.GetFileName(path)}"
            : File.Exists(path) ? FilePath.Resolve(path) : path);

    /// <summary>The files that an input stands for, on any rank.</summary>
    private static IEnumerable<string> FilesOf(string input)
    {
        yield return input == "-" ? "/dev/stdin" : input;

        // Not every launcher says how many ranks there are.
        for (int rank = 0; input.Contains(RankField, StringComparison.Ordinal); rank++)
        {
            string shard = input.Replace(RankField, $"{rank}", StringComparison.Ordinal);
            if (rank >= (Launch.Current?.LeastSize ?? 0) && !Exists(shard))
            {
                break;
            }

            yield return shard;
        }
    }
}
