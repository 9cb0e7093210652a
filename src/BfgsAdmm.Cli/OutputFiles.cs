using BfgsAdmm.Data;

namespace BfgsAdmm.Cli;

internal static class OutputFiles
{
    /// <summary>Finds out before the work that an output cannot be written, or would replace an input or another output.</summary>
    public static void Check(IEnumerable<string?> outputs, IEnumerable<string?> inputs)
    {
        HashSet<string> taken = [.. inputs.Select(path => path == "-" ? "/dev/stdin" : path).Where(File.Exists).Select(path => AtomicFile.Target(path!))];
        foreach (string path in outputs.OfType<string>())
        {
            if (path is not ("/dev/null" or "/dev/stdout" or "/dev/stderr") && !taken.Add(AtomicFile.Target(path)))
            {
                throw new BadInputException($"{path}: this run already uses that file, and writing it would destroy it.");
            }

            AtomicFile.CheckWritable(path);
        }
    }
}
