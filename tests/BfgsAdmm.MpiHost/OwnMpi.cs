using System.Runtime.InteropServices;

namespace BfgsAdmm.MpiHost;

/// <summary>MPI as a host that owns it would use it.</summary>
internal sealed unsafe class OwnMpi : IDisposable
{
    private readonly nint library;
    private readonly nint world;
    private readonly bool isOpenMpi;

    public OwnMpi(string file)
    {
        library = NativeLibrary.Load(file);
        isOpenMpi = NativeLibrary.TryGetExport(library, "ompi_mpi_comm_world", out world);
        world = isOpenMpi ? world : 0x44000000;
        ((delegate* unmanaged<void*, void*, int>)Export("MPI_Init"))(null, null);
    }

    /// <summary>The ranks that are even, or odd, like this one.</summary>
    public nint Half()
    {
        int rank;
        nint half = 0;
        ((delegate* unmanaged<nint, int*, int>)Export("MPI_Comm_rank"))(world, &rank);
        ((delegate* unmanaged<nint, int, int, nint*, int>)Export("MPI_Comm_split"))(world, rank % 2, rank, &half);
        return half;
    }

    public int FortranWorld() =>
        isOpenMpi ? ((delegate* unmanaged<nint, int>)Export("MPI_Comm_c2f"))(world) : (int)world;

    /// <summary>Ends the job with an error if MPI was finalised already.</summary>
    public void Dispose()
    {
        ((delegate* unmanaged<nint, int>)Export("MPI_Barrier"))(world);
        ((delegate* unmanaged<int>)Export("MPI_Finalize"))();
    }

    private nint Export(string name) => NativeLibrary.GetExport(library, name);
}
