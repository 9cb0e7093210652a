using System.Runtime.InteropServices;

namespace BfgsAdmm.Mpi;

/// <summary>
/// Recognises a library with the standard ABI of MPI 5. It still calls itself MPICH or Open MPI, but has other handles.
/// </summary>
internal static unsafe class StandardAbi
{
    private const string FileName = "libmpi_abi";

    /// <summary>MPICH 4.3 has the ABI but not yet the function that says so, which leaves the file's name.</summary>
    public static bool IsUsedBy(nint library, string file)
    {
        if (NativeLibrary.TryGetExport(library, "MPI_Abi_get_version", out nint ask))
        {
            // One without the ABI answers −1.
            int major = -1, minor = -1;
            return ((delegate* unmanaged<int*, int*, int>)ask)(&major, &minor) == 0 && major > 0;
        }

        // A profiler may have taken over the names without the P.
        return HasItsName(file) || HasItsName(FileOf(library, "PMPI_Init"));
    }

    private static bool HasItsName(string? path) =>
        new[] { path, File.Exists(path) ? new FileInfo(path).ResolveLinkTarget(returnFinalTarget: true)?.Name : null }
            .Any(name => Path.GetFileName(name.AsSpan()).StartsWith(FileName, StringComparison.Ordinal));

    private static string? FileOf(nint library, string function)
    {
        // A Dl_info, which starts with the path.
        nint* found = stackalloc nint[4];
        return NativeLibrary.TryGetExport(library, function, out nint address)
            && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "dladdr", out nint locate)
            && ((delegate* unmanaged<nint, nint*, int>)locate)(address, found) != 0
            ? Marshal.PtrToStringUTF8(found[0])
            : null;
    }
}
