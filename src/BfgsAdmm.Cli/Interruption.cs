using System.Runtime.InteropServices;

namespace BfgsAdmm.Cli;

/// <summary>
/// Turns SIGTERM and Ctrl-C into a request to stop cleanly. A second Ctrl-C ends the process at once.
/// </summary>
internal static class Interruption
{
    private static readonly CancellationTokenSource Source = new();

    // Kept until exit: a rank may get its own signal after another rank's has ended the solve, and must not die of it.
    private static PosixSignalRegistration[]? registrations;

    public static CancellationToken Watch()
    {
        registrations ??= Array.ConvertAll(
            [PosixSignal.SIGINT, PosixSignal.SIGTERM], signal => PosixSignalRegistration.Create(signal, Request));
        return Source.Token;
    }

    // Schedulers and launchers may each send SIGTERM, and follow up with SIGKILL themselves.
    private static void Request(PosixSignalContext context)
    {
        context.Cancel = context.Signal == PosixSignal.SIGTERM || !Source.IsCancellationRequested;
        Source.Cancel();
    }
}
