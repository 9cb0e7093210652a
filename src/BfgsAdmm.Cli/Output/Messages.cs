using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Output;

/// <summary>Lines for a person, on standard error. They may quote a user's file, so they are made plain text.</summary>
internal static class Messages
{
    public static void Error(string message) => Write("error", message);

    public static void Warning(string message) => Write("warning", message);

    public static void Note(string message) => Write("note", message);

    public static void Progress(string message) => Write("progress", message);

    private static void Write(string kind, string message) =>
        Console.Error.WriteLine(
            $"bfgs-admm: {kind}: {string.Join("\n  ", message.Split('\n').Select(PlainText.Clean))}");
}
