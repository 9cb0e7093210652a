namespace BfgsAdmm.Native;

/// <summary>
/// The floating-point modes of the host in its current call on one solver. The loader puts them aside on entry; the
/// host's callbacks get them back, on whichever thread they run.
/// </summary>
internal sealed unsafe class HostModes
{
    /// <summary>use_modes in loader/part.h.</summary>
    public static delegate* unmanaged<void*, void> Use { get; set; }

    /// <summary>The fenv_t on the loader's stack.</summary>
    public void* Environment { get; set; }

    /// <summary>Comes just before a callback.</summary>
    public void Restore() => Use(Environment);

    /// <summary>Comes just after a callback, with what it returned.</summary>
    public static void Resume(int returned, string callback, int? agent = null)
    {
        Use(null);
        if (returned != 0)
        {
            string place = agent is null ? "" : $" for local agent {agent}";
            throw new AbiException(ErrorCode.Callback, $"The callback {callback} returned {returned}{place}.");
        }
    }
}
