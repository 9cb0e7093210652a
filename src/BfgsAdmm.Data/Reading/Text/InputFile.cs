namespace BfgsAdmm.Data.Reading;

/// <summary>Opens a user's path, with a plain reason when that fails.</summary>
internal static class InputFile
{
    private const string StandardInput = "-";

    public static string NameOf(string path) => path == StandardInput ? "standard input" : path;

    public static bool IsFolder(string path) => path != StandardInput && Directory.Exists(path);

    public static Stream Open(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        if (path.Length == 0)
        {
            throw new BadInputException("The file name is empty.");
        }

        try
        {
            return path == StandardInput
                ? Console.OpenStandardInput()
                : new FileStream(
                    FilePath.ForOpening(path), FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0,
                    FileOptions.SequentialScan);
        }
        catch (Exception e)
            when (e is IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException)
        {
            string cause = e switch
            {
                _ when Directory.Exists(path) => "this is a folder, not a file.",
                FileNotFoundException or DirectoryNotFoundException => "no such file.",
                UnauthorizedAccessException => "permission to read it is denied.",
                _ => $"cannot be opened: {PlainText.Clean(e.Message)}",
            };
            throw new Source(path).Error(cause, e);
        }
    }
}
