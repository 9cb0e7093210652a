using BfgsAdmm.Data;

namespace BfgsAdmm.Cli;

internal static class OutputFiles
{
    /// <summary>Finds out before the work that an output cannot be written, or would replace an input or another output.</summary>
    public static void Check(IEnumerable<string?> outputs, IEnumerable<string?> inputs)
    {
        HashSet<string> taken = [.. inputs.Where(File.Exists).Select(path => AtomicFile.Target(path!))];
        foreach (string path in outputs.OfType<string>())
        {
            if (!taken.Add(AtomicFile.Target(path)) && path != "/dev/null")
            {
                throw new BadInputException($"{path}: this run already uses that file, and writing it would destroy it.");
            }

            AtomicFile.CheckWritable(path);
        }
    }
}
