using System.Numerics;
using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// The processors that this process was given, on Linux. An OpenMP runtime that binds threads narrows the main one to
/// one place as it loads. Its list of places, made from the launcher's binding, is then the only record of the rest.
/// </summary>
internal sealed unsafe class JobProcessors
{
    // The most that a Linux kernel can be built for.
    private const int MostProcessors = 8192, MaskBytes = MostProcessors / 8;
    private const string Mappings = "/proc/self/maps";

    private static readonly string[] BindingVariables =
        ["OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY", "KMP_AFFINITY"];

    // By prefix, because Python's wheels ship copies under longer names.
    private static readonly string[] OpenMpLibraries = ["libgomp", "libomp", "libiomp", "libnvomp"];

    private readonly byte[] mask = new byte[MaskBytes];

    /// <summary>Whether the calling thread's binding may be narrower than the job's.</summary>
    public static bool MayBeHidden =>
        OperatingSystem.IsLinux() && Array.Exists(BindingVariables, name => IsSet(name)) && File.Exists(Mappings);

    /// <summary>How many threads to use by default.</summary>
    public static int Count =>
        MayBeHidden && !IsSet("DOTNET_PROCESSOR_COUNT") && new JobProcessors() is var places && places.AddPlaces()
        ? Math.Max(Environment.ProcessorCount, places.mask.Sum(bits => BitOperations.PopCount(bits)))
        : Environment.ProcessorCount;

    /// <summary>Those of the calling thread, and OpenMP's places.</summary>
    public static JobProcessors Find()
    {
        var found = new JobProcessors();
        found.Call("sched_getaffinity");
        if (MayBeHidden)
        {
            found.AddPlaces();
        }

        return found;
    }

    /// <summary>If the kernel refuses, the thread stays where it is.</summary>
    public void BindThisThread() => Call("sched_setaffinity");

    public override string ToString() => Convert.ToHexString(mask.AsSpan().TrimEnd((byte)0));

    private static bool IsSet(string variable) => !string.IsNullOrEmpty(Environment.GetEnvironmentVariable(variable));

    private static IEnumerable<string> LoadedOpenMp() => File.ReadLines(Mappings)
        .Select(line => line[Math.Max(line.IndexOf('/', StringComparison.Ordinal), 0)..])
        .Where(path =>
            Array.Exists(OpenMpLibraries, name => Path.GetFileName(path).StartsWith(name, StringComparison.Ordinal)))
        .Distinct();

    private bool AddPlaces()
    {
        foreach (string path in LoadedOpenMp().ToArray())
        {
            if (NativeLibrary.TryLoad(path, out nint library))
            {
                AskAside(library);
                NativeLibrary.Free(library);
            }
        }

        return mask.AsSpan().ContainsAnyExcept((byte)0);
    }

    // LLVM's and Intel's runtimes bind the thread that asks for places, so that must not be one of the host's.
    private void AskAside(nint library)
    {
        // They also give the first place to the thread that starts them, which this call does without binding it.
        if (NativeLibrary.TryGetExport(library, "omp_get_thread_limit", out nint start))
        {
            ((delegate* unmanaged<int>)start)();
        }

        var asker = new Thread(() => AddPlacesOf(library));
        asker.UnsafeStart();
        asker.Join();
    }

    private void AddPlacesOf(nint library)
    {
        if (!NativeLibrary.TryGetExport(library, "omp_get_num_places", out nint countPlaces)
            || !NativeLibrary.TryGetExport(library, "omp_get_place_num_procs", out nint countMembers)
            || !NativeLibrary.TryGetExport(library, "omp_get_place_proc_ids", out nint listMembers))
        {
            return;
        }

        int* members = stackalloc int[MostProcessors];
        for (int place = ((delegate* unmanaged<int>)countPlaces)() - 1; place >= 0; place--)
        {
            int count = ((delegate* unmanaged<int, int>)countMembers)(place);
            ((delegate* unmanaged<int, int*, void>)listMembers)(place, members);
            foreach (int processor in new Span<int>(members, count))
            {
                if ((uint)processor < MostProcessors)
                {
                    mask[processor / 8] |= (byte)(1 << (processor % 8));
                }
            }
        }
    }

    private void Call(string affinityFunction)
    {
        if (NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), affinityFunction, out nint function))
        {
            fixed (byte* bits = mask)
            {
                ((delegate* unmanaged<int, nuint, byte*, int>)function)(0, MaskBytes, bits);
            }
        }
    }
}
