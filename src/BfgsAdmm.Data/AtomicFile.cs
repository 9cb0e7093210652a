using System.Text;

namespace BfgsAdmm.Data;

/// <summary>
/// Writes a file so that, whenever the process dies, it is either the old one or the new one, whole. A pipe, a device
/// or an open descriptor is written to instead, since a rename would destroy it.
/// </summary>
internal static class AtomicFile
{
    public static void WriteText(string path, string text) =>
        Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(text)));

    public static void Write(string path, Action<Stream> write)
    {
        string target = Target(path);
        if (IsWrittenInPlace(target))
        {
            using Stream device = Explaining(path, () => OpenInPlace(target));
            write(device);
            return;
        }

        FileStream temporary = CreateTemporary(path, target, FileOptions.None);
        try
        {
            using (temporary)
            {
                write(temporary);
                temporary.Flush();
                KeepOwnerAndMode(target, temporary);
                temporary.Flush(flushToDisk: true);
            }

            File.Move(TemporaryOf(target), target, overwrite: true);
        }
        catch
        {
            File.Delete(TemporaryOf(target));
            throw;
        }

        UnixFile.SyncFolder(Path.GetDirectoryName(target)!);
    }

    /// <summary>Finds out before a long run that its result could not be written.</summary>
    public static void CheckWritable(string path) => ReplacesAny(path, []);

    /// <summary>
    /// As <see cref="CheckWritable"/>, and tells whether the file system takes the path for one of some targets, as
    /// where it ignores case or how accents are encoded. The files need not exist: a trial file shows under both names.
    /// </summary>
    public static bool ReplacesAny(string path, IEnumerable<string> targets)
    {
        // Opening a pipe would wait for its reader, and closing it would send that reader away.
        string target = Target(path);
        if (IsWrittenInPlace(target))
        {
            return false;
        }

        string[] seen;
        using (CreateTemporary(path, target, FileOptions.DeleteOnClose))
        {
            seen = [.. targets.Select(TemporaryOf).Where(File.Exists)];
        }

        // What stays is the leftover of another run.
        return !Array.TrueForAll(seen, File.Exists);
    }

    /// <summary>The full name of the file that an output path stands for, through any links.</summary>
    public static string Target(string path) => Explaining(path, () => FilePath.Resolve(path));

    public static bool IsWrittenInPlace(string target) =>
        FilePath.IsDescriptor(target) || UnixFile.Status(target) is { IsStream: true } or { IsBlockDevice: true };

    // One fixed name, so that killed runs do not pile up leftovers. The exclusive lock keeps two writers apart.
    public static string TemporaryOf(string target) => target + ".bfgs-admm-partial";

    // Opening standard output afresh would write from the start of a file that the shell appends to.
    private static Stream OpenInPlace(string target) =>
        !FilePath.IsDescriptor(target) ? new FileStream(target, FileMode.Open, FileAccess.Write, FileShare.ReadWrite)
        : target == FilePath.Resolve("/dev/fd/1") ? Console.OpenStandardOutput()
        : target == FilePath.Resolve("/dev/fd/2") ? Console.OpenStandardError()
        : new FileStream(target, FileMode.Append, FileAccess.Write, FileShare.ReadWrite);

    private static FileStream CreateTemporary(string path, string target, FileOptions flags)
    {
        if (Directory.Exists(target))
        {
            throw new BadInputException($"{path}: cannot be written, because it is a folder.");
        }

        var options = new FileStreamOptions
        {
            Mode = FileMode.Create,
            Access = FileAccess.Write,
            Share = FileShare.None,
            BufferSize = 1 << 16,
            Options = flags,
        };
        if (!OperatingSystem.IsWindows() && File.Exists(target))
        {
            // The file that it replaces may be private.
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        return Explaining(path, () => new FileStream(TemporaryOf(target), options));
    }

    private static void KeepOwnerAndMode(string target, FileStream temporary)
    {
        if (UnixFile.Status(target) is { } status)
        {
            UnixFile.CopyOwner(status, temporary.SafeFileHandle);
        }

        if (!OperatingSystem.IsWindows() && File.Exists(target))
        {
            File.SetUnixFileMode(temporary.SafeFileHandle, File.GetUnixFileMode(target));
        }
    }

    private static T Explaining<T>(string path, Func<T> attempt)
    {
        try
        {
            return attempt();
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            string cause = exception is DirectoryNotFoundException ? "its folder does not exist." : exception.Message;
            throw new BadInputException($"{path}: cannot be written: {cause}", exception);
        }
    }
}
