using System.Globalization;
using static System.FormattableString;

namespace BfgsAdmm.Numerics;

/// <summary>
/// How much more memory this process can have. Linux grants more than that and later kills the process without a word,
/// so large needs are checked first.
/// </summary>
internal static class MemoryRoom
{
    /// <summary>Needs below this are not worth the asking.</summary>
    public const long LeastChecked = 128L << 20;

    public const string Advice =
        "Ask for more memory (a job's limit and ulimit -v count too), split the rows over MPI ranks on several "
        + "machines, or fit a sample of them.";

    /// <summary>The least that the machine, its control group and the process's limit leave; ∞ if unknown.</summary>
    public static double Available() => OperatingSystem.IsLinux() ? Available(ReadOrEmpty) : double.PositiveInfinity;

    /// <summary>The same, given the text of each of the system's files.</summary>
    public static double Available(Func<string, string> read)
    {
        string machine = read("/proc/meminfo");
        double swap = 1024 * (Field(machine, "SwapFree:") ?? 0);
        double?[] rooms =
        [
            (1024 * Field(machine, "MemAvailable:")) + swap,
            Field(read("/proc/self/limits"), "Max address space")
            - (1024 * Field(read("/proc/self/status"), "VmSize:")),
            .. Groups(read("/proc/self/cgroup")).Select(group => RoomIn(group.Folder, group.IsUnified, read) + swap),
        ];
        return Math.Max(rooms.Min() ?? double.PositiveInfinity, 0);
    }

    /// <exception cref="InsufficientMemoryException">So many more bytes cannot be had.</exception>
    public static void Require(double bytes, string what)
    {
        if (bytes >= LeastChecked && bytes > Available())
        {
            NativePool.FreeIdle();
            if (Available() is double available && bytes > available)
            {
                throw new InsufficientMemoryException(
                    $"{what} needs at least {Describe(bytes)} more memory, but {Describe(available)} is "
                    + $"free. {Advice}");
            }
        }
    }

    public static string Describe(double bytes) =>
        bytes < 1e9 ? Invariant($"{bytes / 1e6:0} MB") : Invariant($"{bytes / 1e9:0.0} GB");

    // A batch system may set its limit on any group above the process's own.
    private static IEnumerable<(string Folder, bool IsUnified)> Groups(string memberships)
    {
        foreach (string line in memberships.Split('\n'))
        {
            if (line.Split(':', 3) is not [_, string controllers, string path]
                || !(controllers.Length == 0 || controllers.Split(',').Contains("memory")))
            {
                continue;
            }

            for (string? group = path; group is not null; group = Path.GetDirectoryName(group))
            {
                string root = controllers.Length == 0 ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
                yield return (root + group.Replace('\\', '/').TrimEnd('/'), controllers.Length == 0);
            }
        }
    }

    // Cached files would make way, so only what processes hold counts as used.
    private static double? RoomIn(string folder, bool isUnified, Func<string, string> read) =>
        Field(read($"{folder}/{(isUnified ? "memory.max" : "memory.limit_in_bytes")}"), "") is double limit
            ? limit - (Field(read($"{folder}/memory.stat"), isUnified ? "anon " : "total_rss ") ?? 0)
            : null;

    // The first word after a name at the start of a line, unless it is one such as "unlimited".
    private static double? Field(string text, string name) =>
        text.Split('\n').FirstOrDefault(line => line.StartsWith(name, StringComparison.Ordinal))?[name.Length..]
            .Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries) is [string word, ..]
        && double.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out double value)
            ? value
            : null;

    private static string ReadOrEmpty(string path)
    {
        try
        {
            return File.Exists(path) ? File.ReadAllText(path) : "";
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }
}
