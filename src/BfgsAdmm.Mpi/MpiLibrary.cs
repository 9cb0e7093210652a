using System.Runtime.InteropServices;

namespace BfgsAdmm.Mpi;

/// <summary>
/// The MPI calls in use. Open MPI's handles are addresses and the MPICH family's are 32-bit numbers; on little-endian
/// 64-bit Linux either fits an <see cref="nint"/> that starts as zero.
/// </summary>
internal sealed unsafe class MpiLibrary
{
    private const int ThreadSerialized = 2;
    private const int LongestText = 8192;

    private readonly nint library;
    private readonly nint doubleType, sum, errorsReturn;
    private readonly delegate* unmanaged<double*, int, nint, int, int, nint, nint*, int> send, receive;
    private readonly delegate* unmanaged<nint*, int*, Status*, int> test;
    private readonly delegate* unmanaged<int, int, nint, int*, Status*, int> probe;
    private readonly delegate* unmanaged<Status*, nint, int*, int> getCount;

    public MpiLibrary(nint library, string file)
    {
        (this.library, File) = (library, file);
        byte* text = stackalloc byte[LongestText];
        int length;
        Check(((delegate* unmanaged<byte*, int*, int>)Export("MPI_Get_library_version"))(text, &length));
        string version = Marshal.PtrToStringUTF8((nint)text)!;
        Name = string.Join(' ', version.Split('\n', ',')[0].Replace("Version:", "", StringComparison.Ordinal)
            .Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries));
        if (StandardAbi.IsUsedBy(library, file))
        {
            throw new BadInputException(
                $"{this} has the standard ABI of MPI 5, which is not supported. " +
                "Use the library with the MPI's own ABI, libmpi, not libmpi_abi.");
        }

        Family = NativeLibrary.TryGetExport(library, "ompi_mpi_comm_world", out _) ? MpiFamily.OpenMpi
            : Array.Exists(["MPICH", "MVAPICH", "Intel"], name => version.Contains(name, StringComparison.Ordinal))
                ? MpiFamily.Mpich
            : throw new BadInputException($"{this} is neither Open MPI nor of the MPICH family.");
        World = Constant("ompi_mpi_comm_world", 0x44000000);
        NullCommunicator = Constant("ompi_mpi_comm_null", 0x04000000);
        doubleType = Constant("ompi_mpi_double", 0x4c00080b);
        sum = Constant("ompi_mpi_op_sum", 0x58000003);
        errorsReturn = Constant("ompi_mpi_errors_return", 0x54000001);
        send = (delegate* unmanaged<double*, int, nint, int, int, nint, nint*, int>)Export("MPI_Isend");
        receive = (delegate* unmanaged<double*, int, nint, int, int, nint, nint*, int>)Export("MPI_Irecv");
        test = (delegate* unmanaged<nint*, int*, Status*, int>)Export("MPI_Test");
        probe = (delegate* unmanaged<int, int, nint, int*, Status*, int>)Export("MPI_Iprobe");
        getCount = (delegate* unmanaged<Status*, nint, int*, int>)Export("MPI_Get_count");
    }

    public string Name { get; }

    public string File { get; }

    public MpiFamily Family { get; }

    public nint World { get; }

    public nint NullCommunicator { get; }

    public bool IsInitialised => Flag("MPI_Initialized");

    public bool IsFinalised => Flag("MPI_Finalized");

    /// <summary>Whether MPI was started for calls from one thread alone, the one that started it.</summary>
    public bool IsForMainThread => Answer("MPI_Query_thread") < ThreadSerialized;

    public bool IsOnMainThread => Flag("MPI_Is_thread_main");

    public override string ToString() => $"{Name} ({File})";

    public void Initialise()
    {
        int provided;
        Check(((delegate* unmanaged<void*, void*, int, int*, int>)Export("MPI_Init_thread"))(
            null, null, ThreadSerialized, &provided));
    }

    public void Finalise() => Check(((delegate* unmanaged<int>)Export("MPI_Finalize"))());

    public void Abort(int exitCode) =>
        Check(((delegate* unmanaged<nint, int, int>)Export("MPI_Abort"))(World, exitCode));

    public nint FromC(nint handle) => Family == MpiFamily.Mpich ? (nint)(uint)handle : handle;

    public nint FromFortran(int handle) =>
        Family == MpiFamily.Mpich ? FromC(handle) : ((delegate* unmanaged<int, nint>)Export("MPI_Comm_f2c"))(handle);

    /// <summary>A copy whose errors are returned instead of ending the job.</summary>
    public nint Duplicate(nint communicator)
    {
        nint copy = 0;
        Check(((delegate* unmanaged<nint, nint*, int>)Export("MPI_Comm_dup"))(communicator, &copy));
        Check(((delegate* unmanaged<nint, nint, int>)Export("MPI_Comm_set_errhandler"))(copy, errorsReturn));
        return copy;
    }

    public void Free(nint communicator) =>
        Check(((delegate* unmanaged<nint*, int>)Export("MPI_Comm_free"))(&communicator));

    public int Rank(nint communicator) => Ask("MPI_Comm_rank", communicator);

    public int Size(nint communicator) => Ask("MPI_Comm_size", communicator);

    public bool JoinsTwoGroups(nint communicator) => Ask("MPI_Comm_test_inter", communicator) != 0;

    public nint StartSend(double* values, int count, int rank, int tag, nint communicator)
    {
        nint request = 0;
        Check(send(values, count, doubleType, rank, tag, communicator, &request));
        return request;
    }

    public nint StartReceive(double* values, int count, int rank, int tag, nint communicator)
    {
        nint request = 0;
        Check(receive(values, count, doubleType, rank, tag, communicator, &request));
        return request;
    }

    public nint StartSum(double* values, double* sums, int count, nint communicator)
    {
        nint request = 0;
        Check(((delegate* unmanaged<double*, double*, int, nint, nint, nint, nint*, int>)Export("MPI_Iallreduce"))(
            values, sums, count, doubleType, sum, communicator, &request));
        return request;
    }

    /// <summary>Whether the request has ended, which frees it. An error ends it too.</summary>
    public bool Test(nint request, Status* status, out int error)
    {
        int done = 0;
        error = test(&request, &done, status);
        return done != 0 || error != 0;
    }

    public void Cancel(nint request) => Check(((delegate* unmanaged<nint*, int>)Export("MPI_Cancel"))(&request));

    public bool WasCancelled(Status* status)
    {
        int cancelled;
        Check(((delegate* unmanaged<Status*, int*, int>)Export("MPI_Test_cancelled"))(status, &cancelled));
        return cancelled != 0;
    }

    /// <summary>The sender and length of a message that waits to be received, if one does.</summary>
    public (int Rank, int Count)? Probe(int tag, nint communicator)
    {
        int found;
        Status status;
        Check(probe(Family == MpiFamily.OpenMpi ? -1 : -2, tag, communicator, &found, &status));
        return found == 0 ? null : (status.Fields[Family == MpiFamily.OpenMpi ? 0 : 2], Count(&status));
    }

    public int Count(Status* status)
    {
        int count;
        Check(getCount(status, doubleType, &count));
        return count;
    }

    public void Check(int error)
    {
        if (error != 0)
        {
            byte* text = stackalloc byte[LongestText];
            int length = 0;
            ((delegate* unmanaged<int, byte*, int*, int>)Export("MPI_Error_string"))(error, text, &length);
            throw new IOException($"MPI reports: {Marshal.PtrToStringUTF8((nint)text, length)}");
        }
    }

    private nint Constant(string openMpiSymbol, int mpichValue) =>
        Family == MpiFamily.OpenMpi ? Export(openMpiSymbol) : mpichValue;

    private nint Export(string name) =>
        NativeLibrary.TryGetExport(library, name, out nint address)
            ? address
            : throw new BadInputException($"{File} is not an MPI 3 library: it lacks {name}.");

    private bool Flag(string function) => Answer(function) != 0;

    private int Answer(string function)
    {
        int answer;
        Check(((delegate* unmanaged<int*, int>)Export(function))(&answer));
        return answer;
    }

    private int Ask(string function, nint communicator)
    {
        int answer;
        Check(((delegate* unmanaged<nint, int*, int>)Export(function))(communicator, &answer));
        return answer;
    }

    /// <summary>Room for either family's MPI_Status.</summary>
    [StructLayout(LayoutKind.Explicit)]
    public struct Status
    {
        [FieldOffset(0)]
        public fixed int Fields[8];

        [FieldOffset(0)]
        public long Alignment;
    }
}
