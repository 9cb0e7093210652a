using System.CommandLine;
using System.Diagnostics;
using BfgsAdmm.Cli.Options;
using BfgsAdmm.Cli.Output;
using BfgsAdmm.Cli.Ranks;
using BfgsAdmm.Data;
using BfgsAdmm.Network;

namespace BfgsAdmm.Cli.Commands;

internal sealed class FitCommand : Command, IHasExamples
{
    private readonly Argument<string[]> files;
    private readonly ObjectiveOptions objective;
    private readonly NetworkOptions network;
    private readonly MethodOptions method;
    private readonly CheckpointOptions checkpoint;
    private readonly DataFileOptions dataFile;
    private readonly Option<bool> json;
    private readonly Option<string?> trace;
    private readonly Option<int?> repeat;

    public FitCommand()
        : base("fit", "Fit a model to the rows of one or more files.")
    {
        files = this.Paths<string[]>("FILE", "LIBSVM text or a table; - is standard input. One file is split over the agents; several are one shard each.", ArgumentArity.OneOrMore);
        objective = new ObjectiveOptions(this);
        json = this.Switch("--json", "Print the result as one JSON object.");
        trace = this.Text("--trace", "CSV", "Write the objective after every round.");
        repeat = this.Integer("--repeat", "Solve N times from cold state and report the best time.");
        network = new NetworkOptions(this);
        var mpi = new MpiOptions(this);
        method = new MethodOptions(this);
        checkpoint = new CheckpointOptions(this);
        dataFile = new DataFileOptions(this);
        SetAction(parsed => mpi.Run(parsed, job => Run(parsed, job)));
    }

    public IEnumerable<string> Examples =>
    [
        "bfgs-admm fit train.svm --l1 1e-3",
        "bfgs-admm fit train.svm --l1 1e-3 --agents 20 --graph er:0.2 --method paper --json",
        "mpirun -n 4 bfgs-admm fit 'shard-{rank}.svm' --l1 1e-3 --mpi",
    ];

    /// <summary>Runs on every rank. Each takes the same steps, but only the one that reports prints or writes.</summary>
    private int Run(ParseResult parsed, Job job)
    {
        Request request = ReadRequest(parsed, job);
        CheckOutputs(request, job);
        var data = TrainingData.Read(
            request.Input, dataFile.Read(parsed, request.Settings.Threads ?? job.Communicator.Processors), request.Settings, request.Loss, objective.PositiveLabel(parsed));
        (FitReport report, TraceRecorder? recorder) = SolveRepeatedly(request, data, Interruption.Watch());
        if (job.Reports)
        {
            recorder?.Write(request.TracePath!);
            Print(report, parsed.GetValue(json));
        }

        return report.Result.Status == SolveStatus.Converged ? ExitCode.Success : ExitCode.StoppedShort;
    }

    private Request ReadRequest(ParseResult parsed, Job job)
    {
        var input = new InputFiles(parsed.GetRequiredValue(files), job);
        SolverSettings settings = method.Apply(parsed, network.Read(parsed, input, job)) with { Checkpoint = checkpoint.Read(parsed) };
        var request = new Request(
            input, settings, objective.ReadLoss(parsed), objective.ReadPenalty(parsed), objective.Intercept(parsed), parsed.GetValue(repeat) ?? 1, parsed.GetValue(trace));
        settings.Check();
        BadInputException.ThrowUnlessPositive(request.Repeats, "--repeat");
        if (request.Repeats > 1 && settings.Checkpoint is not null)
        {
            throw new BadInputException("--repeat solves from cold state, so it cannot be combined with --checkpoint.");
        }

        // A launcher can give each rank its own arguments. The solver compares the rest.
        RankAgreement.Require(
            job.Communicator,
            [new("the number of files", $"{input.Count}"), new("--positive", objective.PositiveLabel(parsed) ?? "none"), new("--repeat", $"{request.Repeats}"), new("--trace", request.TracePath is null ? "none" : "a file")]);
        return request;
    }

    private static void CheckOutputs(Request request, Job job)
    {
        if (job.Reports && request.TracePath is not null)
        {
            AtomicFile.CheckWritable(request.TracePath);
        }
    }

    /// <summary>The quickest run, and the trace of the last.</summary>
    private static (FitReport Report, TraceRecorder? Recorder) SolveRepeatedly(Request request, TrainingData data, CancellationToken cancellation)
    {
        (FitReport best, TraceRecorder? recorder) = Solve(request, data, cancellation);
        for (int run = 1; run < request.Repeats && best.Result.Status != SolveStatus.Cancelled; run++)
        {
            (FitReport next, recorder) = Solve(request, data, cancellation);
            best = next.SolveTime < best.SolveTime || next.Result.Status == SolveStatus.Cancelled ? next : best;
        }

        return (best, recorder);
    }

    private static (FitReport Report, TraceRecorder? Recorder) Solve(Request request, TrainingData data, CancellationToken cancellation)
    {
        // Every rank records, because evaluating the objective takes them all.
        TraceRecorder? recorder = request.TracePath is null ? null : new TraceRecorder();
        var clock = Stopwatch.StartNew();
        using var solver = new Solver(data.ToProblem(request.Loss, request.Penalty, request.Intercept), request.Settings);
        SolveResult result = solver.Solve(recorder is null ? null : progress => recorder.Record(progress, clock), cancellation);
        return (new FitReport(data, request.Settings, request.Loss, request.Penalty, solver.Loop.Network.Total, result, clock.Elapsed), recorder);
    }

    private static void Print(FitReport report, bool asJson)
    {
        if (asJson)
        {
            JsonOutput.Print(report.WriteJson);
        }
        else
        {
            report.PrintSummary();
        }

        if (report.Result.Hint is string hint)
        {
            Messages.Warning($"{Names.Of(report.Result.Status)}: {hint}");
        }
    }

    /// <summary>What the command line asks for.</summary>
    private sealed record Request(InputFiles Input, SolverSettings Settings, Loss Loss, Penalty Penalty, bool Intercept, int Repeats, string? TracePath);
}
