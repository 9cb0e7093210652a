using BfgsAdmm.Cli.Output;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Cli;

internal static class ExitCode
{
    public const int Success = 0;
    public const int Failure = 1;
    public const int BadInput = 2;
    public const int StoppedShort = 3;

    /// <summary>Prints what went wrong and returns its code.</summary>
    public static int Report(Exception exception)
    {
        Messages.Error(exception switch
        {
            BadInputException or IOException or UnauthorizedAccessException or InsufficientMemoryException =>
                exception.Message,
            OutOfMemoryException =>
                $"out of memory. Lower --memory-budget, or use fewer agents in this process. {MemoryRoom.Advice}",
            _ => $"internal error: {exception.Message}",
        });
        ShowTraceOfFault(exception);
        return exception is BadInputException ? BadInput : Failure;
    }

    /// <summary>Only a fault of the program shows a stack trace.</summary>
    public static void ShowTraceOfFault(Exception exception)
    {
        if (exception is not (BadInputException or IOException or UnauthorizedAccessException or OutOfMemoryException))
        {
            Console.Error.WriteLine(exception);
        }
    }
}
