using BfgsAdmm.Cli.Output;
using BfgsAdmm.Mpi;
using BfgsAdmm.Network;
using BfgsAdmm.Solving;

namespace BfgsAdmm.Cli.Ranks;

/// <summary>The processes that run one command: this one alone, or all MPI ranks.</summary>
internal sealed class Job(Communicator communicator)
{
    // Long enough for a launcher to end this process after another has aborted.
    private static readonly TimeSpan TurnToReport = TimeSpan.FromSeconds(2.5);

    public Communicator Communicator => communicator;

    public bool UsesMpi => communicator is MpiCommunicator;

    /// <summary>Whether this is the one process that prints and writes files.</summary>
    public bool Reports => communicator.Rank == 0;

    /// <summary>
    /// The processes with their routes, so that with neighbours only even their agreement on the data follows the
    /// edges.
    /// </summary>
    public Communicator Route(SolverSettings settings)
    {
        RankAgreement.Require(communicator, SolveIdentity.OfRoutes(settings));
        int agents = settings.Graph?.Agents ?? communicator.Size;
        return communicator.Size == 1 || agents < communicator.Size
            ? communicator
            : RollCall.Route(
                settings,
                [.. Enumerable.Range(0, communicator.Size + 1)
                    .Select(rank => AgentSetup.FirstAgent(agents, rank, communicator.Size))]);
    }

    public static int RunAlone(Func<Job, int> work) => work(new Job(Communicator.Alone));

    /// <summary>
    /// Runs the work on every rank. If it throws on any, all return the same exit code, after one message.
    /// </summary>
    public static int RunOnAllRanks(Func<Job, int> work)
    {
        using var world = MpiCommunicator.World();
        int code = ExitCode.Failure;
        Exception? own = null;
        try
        {
            code = work(new Job(world));
        }
        catch (Exception exception)
        {
            world.Fail(own = exception);
        }

        bool allCame = world.Close();
        return world.Failure is { } failure
            ? End(world, failure, failure.Rank == world.Rank ? own : null, allCame)
            : code;
    }

    private static int End(MpiCommunicator world, RankFailure failure, Exception? cause, bool allCame)
    {
        // Rank 0 may be too busy to have heard, in a long read for one. Then the failed rank speaks, or at last any.
        if (!allCame && world.Rank != 0)
        {
            Thread.Sleep(cause is null ? 2 * TurnToReport : TurnToReport);
        }

        if (world.Rank == 0 || !allCame)
        {
            Messages.Error(failure.Message);
        }

        if (cause is not null)
        {
            ExitCode.ShowTraceOfFault(cause);
        }

        int code = failure.IsBadInput ? ExitCode.BadInput : ExitCode.Failure;
        if (!allCame)
        {
            // A launcher may drop output that it has not yet passed on when the job is aborted.
            Thread.Sleep(200);
            world.Abort(code);
        }

        return code;
    }
}
