using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Keeps a library on the calling thread for the length of a scope, and puts the host's setting back afterwards. This
/// base class is for libraries with no known setting, which run as they are configured.
/// </summary>
internal unsafe class BlasThreads
{
    private const int OpenBlasSerial = 0, OpenBlasOpenMp = 2;

    // One for each loaded library, however often it is bound, since its setting is one too.
    private static readonly Dictionary<nint, BlasThreads> Known = [];

    public static BlasThreads For(nint library)
    {
        lock (Known)
        {
            return Known.TryGetValue(library, out BlasThreads? threads) ? threads : Known[library] = Choose(library);
        }
    }

    public Scope UseOne() => new(this, Enter());

    /// <summary>Returns what <see cref="Leave"/> needs to undo it.</summary>
    protected virtual int Enter() => 0;

    protected virtual void Leave(int previous)
    {
    }

    private static BlasThreads Choose(nint library)
    {
        nint Find(string name) => NativeLibrary.TryGetExport(library, name, out nint address) ? address : 0;
        if (Find("MKL_Set_Num_Threads_Local") is nint exchange and not 0)
        {
            return new MklLocal(exchange);
        }

        return Find("openblas_get_parallel") is nint threading and not 0
            ? Get(threading) switch
            {
                OpenBlasSerial => new OneCallerAtATime(),
                OpenBlasOpenMp when Find("omp_set_num_threads") is nint set and not 0 =>
                    new OpenMpLocal(Find("omp_get_max_threads"), set),
                _ => new ProcessWide(Find("openblas_get_num_threads"), Find("openblas_set_num_threads")),
            }
            : new BlasThreads();
    }

    private static int Get(nint function) => ((delegate* unmanaged<int>)function)();

    private static void Set(nint function, int count) => ((delegate* unmanaged<int, void>)function)(count);

    public readonly ref struct Scope(BlasThreads threads, int previous)
    {
        public void Dispose() => threads.Leave(previous);
    }

    private sealed class MklLocal(nint exchange) : BlasThreads
    {
        protected override int Enter() => Exchange(1);

        protected override void Leave(int previous) => Exchange(previous);

        private int Exchange(int count) => ((delegate* unmanaged<int, int>)exchange)(count);
    }

    /// <summary>OpenBLAS built on OpenMP follows the calling thread's own count.</summary>
    private sealed class OpenMpLocal(nint get, nint set) : BlasThreads
    {
        protected override int Enter()
        {
            int previous = Get(get);
            Set(set, 1);
            return previous;
        }

        protected override void Leave(int previous) => Set(set, previous);
    }

    /// <summary>
    /// OpenBLAS built without threads may share its buffers between callers with no lock, and does not say.
    /// </summary>
    private sealed class OneCallerAtATime : BlasThreads
    {
        private readonly Lock gate = new();

        protected override int Enter()
        {
            gate.Enter();
            return 0;
        }

        protected override void Leave(int previous) => gate.Exit();
    }

    /// <summary>
    /// OpenBLAS on its own threads has one count: the first caller in lowers it, and the last one out restores it. A
    /// private copy by dlmopen would need a second libc, whose thread-local keys collide with the host's.
    /// </summary>
    private sealed class ProcessWide(nint get, nint set) : BlasThreads
    {
        private readonly Lock gate = new();
        private int callers;
        private int hostCount = 1;

        protected override int Enter()
        {
            lock (gate)
            {
                callers++;
                if (Get(get) is int count and not 1)
                {
                    hostCount = count;
                    Set(set, 1);
                }
            }

            return 0;
        }

        protected override void Leave(int previous)
        {
            lock (gate)
            {
                if (--callers == 0)
                {
                    // Any other count is one that the host has set meanwhile.
                    if (hostCount != 1 && Get(get) == 1)
                    {
                        Set(set, hostCount);
                    }

                    hostCount = 1;
                }
            }
        }
    }
}
