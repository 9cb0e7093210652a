using System.Runtime;
using System.Runtime.InteropServices;
using BfgsAdmm.Native.Structs;

namespace BfgsAdmm.Native;

/// <summary>The boundary, mirrored by loader/part.h. An exception that left one of these would end the host.</summary>
internal static unsafe partial class Exports
{
    private enum StructKind
    {
        Rows,
        Problem,
        Penalty,
        Settings,
        Result,
        Info,
        Path,
        Errors,
    }

    [UnmanagedCallersOnly(EntryPoint = "bfgs_admm_connect_part")]
    public static int Connect(void** table, nuint size, byte* level, int generation)
    {
        ReadOnlySpan<nint> functions =
        [
            (nint)(delegate* unmanaged<StructKind, void*, long, byte*, ErrorCode>)&Init,
            (nint)(delegate* unmanaged<CProblem*, CPenalty*, CSettings*, nint*, void*, byte*, ErrorCode>)&Create,
            (nint)(delegate* unmanaged<nint, double*, long, CResult*, void*, byte*, ErrorCode>)&Solve,
            (nint)(delegate* unmanaged<nint, CPenalty*, void*, byte*, ErrorCode>)&SetPenalty,
            (nint)(delegate* unmanaged<nint, byte*, ErrorCode>)&Destroy,
            (nint)(delegate* unmanaged<CProblem*, CPenalty*, CSettings*, CPath*, double*, long, CResult*, void*, byte*,
                ErrorCode>)&FitPath,
            (nint)(delegate* unmanaged<CProblem*, CPenalty*, CSettings*, CErrors*, double*, long, CResult*, void*,
                byte*, ErrorCode>)&Fit,
            (nint)(delegate* unmanaged<CProblem*, CRows*, double*, long, double, double*, byte*, ErrorCode>)&Predict,
            (nint)(delegate* unmanaged<int, byte**, int>)&Command,
            (nint)(delegate* unmanaged<int>)&Rest,
        ];

        // The last entry is the loader's own.
        if (size != (nuint)((functions.Length + 1) * sizeof(nint)))
        {
            return 0;
        }

        functions.CopyTo(new Span<nint>(table, functions.Length));
        HostModes.Use = (delegate* unmanaged<void*, void>)table[functions.Length];
        CInfo.LoadedLevel = level;
        Handles.Start(generation);

        // A collection in the background would need a thread that no fork survives.
        GCSettings.LatencyMode = GCLatencyMode.Batch;
        return 1;
    }

    [UnmanagedCallersOnly]
    private static ErrorCode Init(StructKind kind, void* target, long size, byte* error)
    {
        try
        {
            Initialise(kind, target, size);
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Report(exception, error);
        }
    }

    [UnmanagedCallersOnly]
    private static ErrorCode Create(
        CProblem* problem, CPenalty* penalty, CSettings* settings, nint* handle, void* host, byte* error)
    {
        try
        {
            HostedSolver.Create(problem, penalty, settings, handle, host);
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Report(exception, error);
        }
    }

    [UnmanagedCallersOnly]
    private static ErrorCode Solve(nint handle, double* x, long features, CResult* result, void* host, byte* error)
    {
        try
        {
            Handles.Use(handle, solver => solver.Solve(x, features, result, host));
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Report(exception, error);
        }
    }

    [UnmanagedCallersOnly]
    private static ErrorCode SetPenalty(nint handle, CPenalty* penalty, void* host, byte* error)
    {
        try
        {
            Handles.Use(handle, solver => solver.SetPenalty(penalty, host));
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Report(exception, error);
        }
    }

    [UnmanagedCallersOnly]
    private static ErrorCode Destroy(nint handle, byte* error)
    {
        try
        {
            Handles.Use(handle, solver => solver.RequireAllowedThread());
            Handles.Remove(handle).Dispose();
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Report(exception, error);
        }
    }

    [UnmanagedCallersOnly]
    private static ErrorCode FitPath(
        CProblem* problem, CPenalty* penalty, CSettings* settings, CPath* path, double* x, long length, CResult* result,
        void* host, byte* error)
    {
        try
        {
            HostedFits.Fit(problem, penalty, settings, new PathRequest(path), x, length, result, host);
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Report(exception, error);
        }
    }

    [UnmanagedCallersOnly]
    private static ErrorCode Fit(
        CProblem* problem, CPenalty* penalty, CSettings* settings, CErrors* errors, double* x, long length,
        CResult* result, void* host, byte* error)
    {
        try
        {
            HostedFits.Fit(problem, penalty, settings, new ErrorsRequest(errors), x, length, result, host);
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Report(exception, error);
        }
    }

    [UnmanagedCallersOnly]
    private static ErrorCode Predict(
        CProblem* problem, CRows* rows, double* x, long length, double intercept, double* predictions, byte* error)
    {
        try
        {
            HostedFits.Predict(problem, rows, x, length, intercept, predictions);
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Report(exception, error);
        }
    }

    [UnmanagedCallersOnly]
    private static int Command(int count, byte** arguments) => Cli.Program.Main(
        [.. Enumerable.Range(0, count).Select(at => Marshal.PtrToStringUTF8((nint)arguments[at])!)]);

    [UnmanagedCallersOnly]
    private static int Rest()
    {
        try
        {
            Handles.DismissWorkers();
            return AwaitRest();
        }
        catch (OutOfMemoryException)
        {
            return 0;
        }
    }

    // In part/threads.c.
    [LibraryImport("threads", EntryPoint = "await_rest")]
    private static partial int AwaitRest();

    private static void Initialise(StructKind kind, void* target, long size)
    {
        Action initialise = kind switch
        {
            StructKind.Rows => () => Versioned.Initialise((CRows*)target, size),
            StructKind.Problem => () => Versioned.Initialise((CProblem*)target, size),
            StructKind.Penalty => () => Versioned.Initialise((CPenalty*)target, size),
            StructKind.Settings => () => Versioned.Initialise((CSettings*)target, size),
            StructKind.Result => () => Versioned.Initialise((CResult*)target, size),
            StructKind.Info => () => Versioned.Initialise((CInfo*)target, size),
            StructKind.Path => () => Versioned.Initialise((CPath*)target, size),
            StructKind.Errors => () => Versioned.Initialise((CErrors*)target, size),
            _ => throw new AbiException(ErrorCode.Load, "libbfgs_admm.so and its part come from different versions."),
        };
        initialise();
    }
}
