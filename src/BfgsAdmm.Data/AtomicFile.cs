using System.Text;

namespace BfgsAdmm.Data;

/// <summary>Writes a file so that, whenever the process dies, it is either the old one or the new one, whole.</summary>
internal static class AtomicFile
{
    public static void WriteText(string path, string text) => Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(text)));

    public static void Write(string path, Action<Stream> write)
    {
        if (IsSpecial(path))
        {
            using Stream device = OpenDevice(path);
            write(device);
            return;
        }

        string target = Target(path);
        try
        {
            using (FileStream stream = CreateTemporary(path, FileOptions.None))
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            if (!OperatingSystem.IsWindows() && File.Exists(target))
            {
                File.SetUnixFileMode(TemporaryOf(target), File.GetUnixFileMode(target));
            }

            File.Move(TemporaryOf(target), target, overwrite: true);
        }
        catch (Exception exception) when (exception is not BadInputException)
        {
            File.Delete(TemporaryOf(target));
            throw;
        }
    }

    /// <summary>Finds out before a long run that its result could not be written.</summary>
    public static void CheckWritable(string path)
    {
        if (!IsSpecial(path))
        {
            CreateTemporary(path, FileOptions.DeleteOnClose).Dispose();
        }
    }

    /// <summary>The full name of the file that a path stands for, through any links.</summary>
    public static string Target(string path) =>
        path.Length == 0 ? throw new BadInputException("A file name is empty.")
        : new FileInfo(path) is { LinkTarget: not null } link ? link.ResolveLinkTarget(returnFinalTarget: true)!.FullName
        : Path.GetFullPath(path);

    // Renaming over /dev/null or /dev/stdout would destroy it.
    private static bool IsSpecial(string path) =>
        File.Exists(path) && Path.GetDirectoryName(Path.GetFullPath(path)) is "/dev" or "/dev/fd" or "/proc/self/fd";

    // Opening standard output afresh would write from the start of a file that the shell appends to.
    private static Stream OpenDevice(string path) => path switch
    {
        "/dev/stdout" or "/dev/fd/1" or "/proc/self/fd/1" => Console.OpenStandardOutput(),
        "/dev/stderr" or "/dev/fd/2" or "/proc/self/fd/2" => Console.OpenStandardError(),
        _ => new FileStream(path, FileMode.Append, FileAccess.Write, FileShare.ReadWrite),
    };

    // One fixed name, so that killed runs do not pile up leftovers. The exclusive lock keeps two writers apart.
    private static string TemporaryOf(string target) => target + ".bfgs-admm-partial";

    private static FileStream CreateTemporary(string path, FileOptions options)
    {
        string target = Target(path);
        try
        {
            return Directory.Exists(target)
                ? throw new BadInputException($"{path}: cannot be written, because it is a folder.")
                : new FileStream(TemporaryOf(target), FileMode.Create, FileAccess.Write, FileShare.None, 1 << 16, options);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            string cause = exception is DirectoryNotFoundException ? "its folder does not exist." : exception.Message;
            throw new BadInputException($"{path}: cannot be written: {cause}", exception);
        }
    }
}
