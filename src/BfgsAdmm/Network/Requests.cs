namespace BfgsAdmm.Network;

/// <summary>What a process asks of all.</summary>
internal readonly record struct Requests(bool Cancel, bool Save);

/// <summary>Lets <see cref="Requests"/> ride at the end of every reduction, so that nobody waits for them.</summary>
internal sealed class RequestSlots
{
    public const int Count = 2;

    private Requests own, heard;

    /// <summary>
    /// Takes the requests to put into the reductions that this process starts, and returns what finished ones have
    /// brought since the last call. That is the same in all processes.
    /// </summary>
    public Requests Trade(Requests wishes)
    {
        Requests brought = heard;
        (own, heard) = (wishes with { Save = wishes.Save && !brought.Save }, default);
        return brought;
    }

    public void Forget() => (own, heard) = (default, default);

    public void Seal(Span<double> message) => (message[^2], message[^1]) = (own.Cancel ? 1 : 0, own.Save ? 1 : 0);

    /// <summary>The slots may have been joined by their sum or by their maximum.</summary>
    public void Open(ReadOnlySpan<double> message) =>
        heard = new Requests(heard.Cancel || message[^2] > 0, heard.Save || message[^1] > 0);
}
