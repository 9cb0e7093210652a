namespace BfgsAdmm.Data;

/// <summary>
/// Resolves paths as the kernel does. .NET drops "name/.." from the text of a path or a link, which leads to another
/// file when that name is a link to a folder.
/// </summary>
internal static class FilePath
{
    // Linux's own limit.
    private const int MostLinks = 40;

    /// <summary>The path in a form that .NET's file functions take to the same file as the kernel would.</summary>
    public static string ForOpening(string path) =>
        path.Contains("..", StringComparison.Ordinal) ? Resolve(path) : path;

    /// <summary>
    /// The full name without links. The file need not exist. An open descriptor keeps its name, as /proc/7/fd/1.
    /// </summary>
    /// <exception cref="IOException">A folder on the way is missing, or the links form a loop.</exception>
    public static string Resolve(string path)
    {
        if (path.Length == 0)
        {
            throw new BadInputException("A file name is empty.");
        }

        if (OperatingSystem.IsWindows())
        {
            var file = new FileInfo(path);
            return (file.LinkTarget is null ? file : file.ResolveLinkTarget(returnFinalTarget: true)!).FullName;
        }

        string reached = path[0] == '/' ? "/" : Environment.CurrentDirectory;
        var ahead = new Stack<string>(Enumerable.Reverse(path.Split('/')));
        for (int links = 0; ahead.TryPop(out string? name);)
        {
            if (!Directory.Exists(reached))
            {
                throw new DirectoryNotFoundException($"{reached} is not a folder.");
            }

            string next = name switch
            {
                "" or "." => reached,
                ".." => Path.GetDirectoryName(reached) ?? reached,
                _ => Path.Join(reached, name),
            };
            if ((ahead.Count == 0 && IsDescriptor(next)) || new FileInfo(next).LinkTarget is not string target)
            {
                reached = next;
                continue;
            }

            if (++links > MostLinks)
            {
                throw new IOException("its symbolic links form a loop.");
            }

            reached = target[0] == '/' ? "/" : reached;
            Array.ForEach([.. Enumerable.Reverse(target.Split('/'))], ahead.Push);
        }

        return reached;
    }

    /// <summary>Whether a resolved path names a file that some process holds open.</summary>
    public static bool IsDescriptor(string resolved) =>
        resolved.Split('/') is ["", "dev", "fd", _] or ["", "proc", _, "fd", _] or ["", "proc", _, "task", _, "fd", _];
}
