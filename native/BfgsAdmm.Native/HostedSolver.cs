using BfgsAdmm.Mpi;
using BfgsAdmm.Native.Structs;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Native;

/// <summary>
/// What a handle stands for: a solver, with the communicator and the progress callback that its host gave.
/// </summary>
internal sealed unsafe class HostedSolver(
    Solver solver, PointShape shape, CSettings settings, MpiCommunicator? communicator, HostModes modes) : IDisposable
{
    private bool spoilt;

    public static void Create(
        CProblem* problem, CPenalty* penalty, CSettings* givenSettings, nint* handle, void* environment)
    {
        CSettings settings = Versioned.ReadOrDefault(givenSettings);

        // First, so that the other ranks hear of whatever is wrong on this one.
        MpiCommunicator? communicator = settings.OpenCommunicator();
        try
        {
            Arguments.RequirePointer(handle, "The place for the solver");
            CProblem given = Versioned.Read(problem);
            PointShape shape = given.Shape();
            var modes = new HostModes { Environment = environment };
            using var arena = new Arena();
            IRegularizer regularizer = Versioned.ReadOrDefault(penalty).ToRegularizer(shape.Features, modes);
            Problem posed = given.ToProblem(shape.Features, regularizer, modes, arena);
            Fitter fitter = given.ToFitter(settings.ToSettings(communicator));
            posed = fitter.Pose(arena, posed);
            shape.RequireClasses(posed, fitter.Communicator);
            *handle =
                Handles.Add(new HostedSolver(new Solver(posed, fitter.Settings), shape, settings, communicator, modes));
        }
        catch (Exception exception) when (communicator is not null)
        {
            Exception shared = Share(exception, communicator);
            communicator.Dispose();
            throw shared;
        }
    }

    public void Solve(double* x, long length, CResult* result, void* environment) => Run(environment, () =>
    {
        long resultSize = Versioned.Read(result).Size;
        Span<double> point = shape.View(x, length).Span;
        using var cancellation = new CancellationTokenSource();
        spoilt = true;
        SolveResult solved = solver.Solve(
            settings.Progress is null ? null : round => Report(new() { Solve = round }, settings, modes, cancellation),
            cancellation.Token);
        spoilt = false;
        shape.Write(solved, point);
        Versioned.Write(CResult.Of(solved, solved.Status), result, resultSize);
    });

    public void SetPenalty(CPenalty* penalty, void* environment) =>
        Run(environment, () =>
            solver.SetRegularizer(Versioned.ReadOrDefault(penalty).ToRegularizer(shape.Features, modes)));

    /// <summary>Refuses a thread that may not call MPI, before anything has changed.</summary>
    public void RequireAllowedThread() => communicator?.RequireAllowedThread();

    public void DismissWorkers() => solver.Setup.Network.Team.Dismiss();

    public void Dispose()
    {
        solver.Dispose();
        communicator?.Dispose();
    }

    /// <summary>Tells the other ranks of this one's error, or marks an error that came from one of them.</summary>
    public static Exception Share(Exception exception, MpiCommunicator communicator)
    {
        // The communicator throws InvalidOperationException when a rank makes a different call.
        bool isAnothers = exception is InvalidOperationException || exception.Message == communicator.Failure?.Message;

        // As bad input, the text travels without the name of an exception type.
        communicator.Fail(exception is AbiException ? new BadInputException(exception.Message) : exception);
        return isAnothers ? new AbiException(ErrorCode.Rank, exception.Message) : exception;
    }

    public static void Report(
        FitProgress fit, CSettings settings, HostModes modes, CancellationTokenSource cancellation)
    {
        CProgress progress = CProgress.Of(fit);
        int stop = 0;
        modes.Restore();
        HostModes.Resume(settings.Progress(settings.User, &progress, &stop), "progress");
        if (stop != 0)
        {
            cancellation.Cancel();
        }
    }

    private void Run(void* environment, Action call)
    {
        RequireAllowedThread();
        modes.Environment = environment;
        if (spoilt)
        {
            throw new AbiException(
                ErrorCode.State, "An earlier error has spoilt the solver; destroy it and create another.");
        }

        try
        {
            call();
        }
        catch (Exception exception) when (communicator is not null)
        {
            // The other ranks may have gone ahead, and would wait for this one.
            spoilt = true;
            throw Share(exception, communicator);
        }
    }
}
