using System.Runtime.InteropServices;

namespace BfgsAdmm.Cli;

/// <summary>Turns SIGTERM and Ctrl-C into a request to stop cleanly. A second Ctrl-C ends the process at once.</summary>
internal sealed class Interruption : IDisposable
{
    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;

    public Interruption() => registrations = Array.ConvertAll([PosixSignal.SIGINT, PosixSignal.SIGTERM], signal => PosixSignalRegistration.Create(signal, Request));

    public CancellationToken Token => source.Token;

    // The source has no timer, and a late signal may still be using it, so it is left to the collector.
    public void Dispose() => Array.ForEach(registrations, registration => registration.Dispose());

    // Schedulers and launchers may each send SIGTERM, and follow up with SIGKILL themselves.
    private void Request(PosixSignalContext context)
    {
        context.Cancel = context.Signal == PosixSignal.SIGTERM || !source.IsCancellationRequested;
        source.Cancel();
    }
}
