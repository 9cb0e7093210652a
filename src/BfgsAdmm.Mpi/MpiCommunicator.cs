namespace BfgsAdmm.Mpi;

/// <summary>
/// Shares a solve between MPI ranks, through the system's Open MPI or a library of the MPICH family. All ranks create
/// it and dispose of it together. When a solver throws on one rank, it throws on all, and the communicator is spent.
/// MPI is called only from the thread that calls this class or the solver. Below MPI_THREAD_SERIALIZED, that must be
/// the thread that initialised MPI.
/// </summary>
public sealed class MpiCommunicator : Communicator, IDisposable
{
    private readonly MpiLibrary mpi;
    private readonly bool ownsMpi;
    private readonly Mailbox mailbox;
    private readonly Channel channel;
    private readonly Butterfly butterfly;
    private readonly int? onlyThread;
    private bool? closedByAll;
    private bool disposed;

    private MpiCommunicator(MpiLibrary mpi, nint original, bool ownsMpi)
    {
        if (mpi.IsForMainThread)
        {
            onlyThread = mpi.IsOnMainThread ? Environment.CurrentManagedThreadId : throw WrongThread();
        }

        if (original == 0 || original == mpi.NullCommunicator || mpi.JoinsTwoGroups(original))
        {
            throw new BadInputException("The MPI communicator must be an intracommunicator, and not null.");
        }

        nint own = mpi.Duplicate(original);
        (this.mpi, this.ownsMpi, Rank, Size) = (mpi, ownsMpi, mpi.Rank(own), mpi.Size(own));
        mailbox = new Mailbox(mpi, own, Size);
        channel = new Channel(mailbox, Rank, Size);
        butterfly = new Butterfly(channel, Rank, Size);
        (Processors, SharesMachine) = (ProcessorShare.Of(this), ProcessorShare.IsOneMachine(this));
    }

    /// <inheritdoc/>
    public override int Rank { get; }

    /// <inheritdoc/>
    public override int Size { get; }

    internal override int Processors { get; }

    internal override bool SharesMachine { get; }

    internal override TimeSpan Waited => channel.Waited;

    /// <summary>
    /// The failure of the lowest rank heard from. After <see cref="Close"/> has succeeded, all ranks have the same.
    /// </summary>
    internal RankFailure? Failure => channel.Failure;

    private bool IsOnAllowedThread => onlyThread is null || onlyThread == Environment.CurrentManagedThreadId;

    /// <summary>
    /// All ranks of the job. If nobody has initialised MPI, this does, and <see cref="Dispose"/> then finalises it.
    /// </summary>
    /// <exception cref="BadInputException">
    /// There is no MPI library, it does not match the launcher, or MPI was finalised.
    /// </exception>
    public static MpiCommunicator World()
    {
        MpiLibrary mpi = MpiSearch.Find();
        if (mpi.IsInitialised)
        {
            return new MpiCommunicator(Running(mpi), mpi.World, ownsMpi: false);
        }

        mpi.Initialise();
        if (Launch.Current is { LeastSize: > 1 } launch && mpi.Size(mpi.World) == 1)
        {
            mpi.Finalise();
            throw new BadInputException(
                $"{mpi} does not match the launcher: it sees one process, although {launch.Evidence}. Use this MPI's "
                + $"own mpirun or the right srun --mpi, or set {MpiSearch.Variable} to the launcher's library.");
        }

        return new MpiCommunicator(mpi, mpi.World, ownsMpi: true);
    }

    /// <summary>
    /// The ranks of the host's C <c>MPI_Comm</c>, given by value. It is duplicated, and MPI is left to its owner.
    /// </summary>
    /// <exception cref="BadInputException">MPI is not running, or the communicator is null.</exception>
    public static MpiCommunicator FromHandle(nint communicator)
    {
        MpiLibrary mpi = Running(MpiSearch.Loaded());
        return new MpiCommunicator(mpi, mpi.FromC(communicator), ownsMpi: false);
    }

    /// <summary>As <see cref="FromHandle"/>, for a Fortran communicator or the result of <c>MPI_Comm_c2f</c>.</summary>
    /// <exception cref="BadInputException">MPI is not running, or the communicator is null.</exception>
    public static MpiCommunicator FromFortranHandle(int communicator)
    {
        MpiLibrary mpi = Running(MpiSearch.Loaded());
        return new MpiCommunicator(mpi, mpi.FromFortran(communicator), ownsMpi: false);
    }

    /// <summary>
    /// Waits for the other ranks to do the same. After a failure it waits three seconds at most; if that is not enough,
    /// its buffers stay allocated and MPI is not finalised, so that the launcher ends the job when this process exits.
    /// </summary>
    public void Dispose()
    {
        bool isRunning = !disposed && !mpi.IsFinalised;
        if (isRunning)
        {
            RequireAllowedThread();
        }

        disposed = true;
        if (isRunning && Close())
        {
            mailbox.Free();
            if (ownsMpi)
            {
                mpi.Finalise();
            }
        }
    }

    /// <summary>The first half of <see cref="Dispose"/>. Returns whether all ranks came in time.</summary>
    internal bool Close()
    {
        if (closedByAll is null)
        {
            closedByAll = false;
            closedByAll = channel.Close(butterfly.Partners);
        }

        return closedByAll.Value;
    }

    /// <exception cref="BadInputException">MPI's thread level forbids calls from this thread.</exception>
    internal void RequireAllowedThread()
    {
        if (!IsOnAllowedThread)
        {
            throw WrongThread();
        }
    }

    /// <summary>Ends every process of the job.</summary>
    internal void Abort(int exitCode) => mpi.Abort(exitCode);

    internal override void Sum(Span<double> values) => Reduce(values, maximum: false);

    internal override void Max(Span<double> values) => Reduce(values, maximum: true);

    internal override void Exchange(ReadOnlySpan<Transfer> transfers)
    {
        RequireOpen();
        channel.Exchange(transfers);
    }

    internal override void Fail(Exception cause)
    {
        if (!disposed && closedByAll is null && IsOnAllowedThread && !mpi.IsFinalised)
        {
            channel.Fail(RankFailure.Of(Rank, cause));
        }
    }

    private static MpiLibrary Running(MpiLibrary? mpi) =>
        mpi is not { IsInitialised: true }
            ? throw new BadInputException("MPI has not been initialised in this process. Call MPI_Init first.")
        : mpi.IsFinalised
            ? throw new BadInputException("MPI has been finalised in this process, and cannot be started again.")
        : mpi;

    private static BadInputException WrongThread() => new(
        "MPI's thread level allows calls only from the thread that initialised it, and this is another. " +
        "Call from that thread, or ask MPI_Init_thread for MPI_THREAD_SERIALIZED.");

    private void Reduce(Span<double> values, bool maximum)
    {
        RequireOpen();
        CountAllReduce();
        butterfly.Reduce(values, maximum);
    }

    private void RequireOpen()
    {
        ObjectDisposedException.ThrowIf(disposed || closedByAll is not null, this);
        RequireAllowedThread();
    }
}
