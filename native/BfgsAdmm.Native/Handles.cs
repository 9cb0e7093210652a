namespace BfgsAdmm.Native;

/// <summary>
/// A handle is a number that is never used twice, not an address, so a stale or made-up one is caught.
/// </summary>
internal static class Handles
{
    // Aligned like a pointer, for hosts that keep tags in the low bits.
    private const int Stride = 16;
    private const int GenerationShift = 40;

    private static readonly Lock Gate = new();
    private static readonly Dictionary<nint, HostedSolver> Solvers = [];
    private static readonly HashSet<nint> Busy = [];
    private static nint last = 0x0BF65000;

    /// <summary>Sets this runtime's handles apart from those of the runtimes that it replaces after a fork.</summary>
    public static void Start(int generation) => last += (nint)generation << GenerationShift;

    public static void DismissWorkers()
    {
        lock (Gate)
        {
            foreach (KeyValuePair<nint, HostedSolver> each in Solvers)
            {
                each.Value.DismissWorkers();
            }
        }
    }

    public static nint Add(HostedSolver solver)
    {
        lock (Gate)
        {
            Solvers.Add(last += Stride, solver);
            return last;
        }
    }

    /// <summary>
    /// Runs a call, and meanwhile refuses others on that solver, whether from threads or from its callbacks.
    /// </summary>
    public static void Use(nint handle, Action<HostedSolver> call)
    {
        HostedSolver solver;
        lock (Gate)
        {
            solver = FindIdle(handle);
            Busy.Add(handle);
        }

        try
        {
            call(solver);
        }
        finally
        {
            lock (Gate)
            {
                Busy.Remove(handle);
            }
        }
    }

    public static HostedSolver Remove(nint handle)
    {
        lock (Gate)
        {
            HostedSolver solver = FindIdle(handle);
            Solvers.Remove(handle);
            return solver;
        }
    }

    private static HostedSolver FindIdle(nint handle) =>
        !Solvers.TryGetValue(handle, out HostedSolver? solver)
            ? throw new AbiException(ErrorCode.Handle, WhyUnknown(handle))
            : Busy.Contains(handle)
                ? throw new AbiException(ErrorCode.State, "The solver is inside another call; let that return first.")
            : solver;

    private static string WhyUnknown(nint handle) => handle == 0 ? "The solver is null."
        : (nuint)handle >> GenerationShift < (nuint)last >> GenerationShift
            ? "The solver was created before a fork that it could not survive, as another thread had used the library "
                + "or a call was under way. Create the solver in the child, or fork from the only thread that calls."
        : "The solver has been destroyed, or did not come from bfgs_admm_create.";
}
