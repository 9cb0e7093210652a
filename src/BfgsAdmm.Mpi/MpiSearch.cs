using System.Runtime.InteropServices;
using System.Text;

namespace BfgsAdmm.Mpi;

/// <summary>Finds the MPI library: one that is loaded already, the one that is named, or the launcher's.</summary>
internal static unsafe class MpiSearch
{
    public const string Variable = "BFGS_ADMM_MPI";

    private const int Lazy = 0x1, NoLoad = 0x4, Global = 0x100;

    private static readonly string[] OpenMpiNames = ["libmpi.so.40"];
    private static readonly string[] MpichNames = ["libmpi.so.12", "libmpich.so.12", "libmpi_cray.so.12"];
    private static readonly nint Program = NativeLibrary.GetMainProgramHandle();

    /// <exception cref="BadInputException">There is no usable library.</exception>
    public static MpiLibrary Find()
    {
        if (Loaded() is { } loaded)
        {
            return loaded;
        }

        KeepSignalHandlers();
        if (Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } named)
        {
            return Open(named, Global)
                ?? throw new BadInputException($"{Variable} names '{named}', which cannot be loaded.");
        }

        string[] names = Names();
        return names.Select(name => Open(name, Global)).FirstOrDefault(library => library is not null)
            ?? throw new BadInputException(
                $"No MPI library was found (looked for {string.Join(", ", names)}). Install Open MPI or MPICH, "
                + $"or set {Variable} to the library's path.");
    }

    /// <summary>The library that the host has loaded, if it has.</summary>
    public static MpiLibrary? Loaded()
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new BadInputException("MPI is supported on Linux only.");
        }

        // The program's scope comes first, because its own copies of Open MPI's handles replace the library's.
        return NativeLibrary.TryGetExport(Program, "MPI_Init", out _)
            ? new MpiLibrary(Program, "loaded by the program")
            : Names().Prepend(Environment.GetEnvironmentVariable(Variable))
                .Select(name => string.IsNullOrEmpty(name) ? null : Open(name, NoLoad))
                .FirstOrDefault(library => library is not null);
    }

    private static string[] Names() =>
        Launch.Current?.Family == MpiFamily.Mpich
            ? [.. MpichNames, .. OpenMpiNames, "libmpi.so"]
            : [.. OpenMpiNames, .. MpichNames, "libmpi.so"];

    // NativeLibrary can neither ask whether a library is loaded nor share its symbols with MPI's plug-ins.
    private static MpiLibrary? Open(string name, int mode)
    {
        fixed (byte* text = Encoding.UTF8.GetBytes(name + '\0'))
        {
            nint handle =
                ((delegate* unmanaged<byte*, int, nint>)NativeLibrary.GetExport(Program, "dlopen"))(text, Lazy | mode);
            return handle == 0 ? null : new MpiLibrary(handle, name);
        }
    }

    // UCX would take over SIGSEGV and SIGFPE, which .NET turns into exceptions. A user's own setting stands.
    private static void KeepSignalHandlers()
    {
        fixed (byte* name = "UCX_ERROR_SIGNALS\0"u8, empty = "\0"u8)
        {
            ((delegate* unmanaged<byte*, byte*, int, int>)NativeLibrary.GetExport(Program, "setenv"))(name, empty, 0);
        }
    }
}
