using System.CommandLine;
using System.Diagnostics;
using BfgsAdmm.Cli.Options;
using BfgsAdmm.Cli.Output;
using BfgsAdmm.Data;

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
        method = new MethodOptions(this);
        checkpoint = new CheckpointOptions(this);
        dataFile = new DataFileOptions(this);
        SetAction(Run);
    }

    public IEnumerable<string> Examples =>
    [
        "bfgs-admm fit train.svm --l1 1e-3",
        "bfgs-admm fit train.svm --l1 1e-3 --agents 20 --graph er:0.2 --method paper --json",
    ];

    private int Run(ParseResult parsed)
    {
        string[] paths = parsed.GetRequiredValue(files);
        SolverSettings settings = method.Apply(parsed, network.Read(parsed, paths.Length)) with { Checkpoint = checkpoint.Read(parsed) };
        (Loss loss, Penalty penalty) = (objective.ReadLoss(parsed), objective.ReadPenalty(parsed));
        settings.Check();
        int repeats = parsed.GetValue(repeat) ?? 1;
        BadInputException.ThrowUnlessPositive(repeats, "--repeat");
        if (repeats > 1 && settings.Checkpoint is not null)
        {
            throw new BadInputException("--repeat solves from cold state, so it cannot be combined with --checkpoint.");
        }

        string? tracePath = parsed.GetValue(trace);
        if (tracePath is not null)
        {
            AtomicFile.CheckWritable(tracePath);
        }

        var data = TrainingData.Read(paths, dataFile.Read(parsed, settings.Threads), loss, objective.PositiveLabel(parsed));
        FitReport? best = null;
        TraceRecorder? recorder = null;
        using var interruption = new Interruption();
        for (int run = 0; run == 0 || (run < repeats && best!.Result.Status != SolveStatus.Cancelled); run++)
        {
            recorder = tracePath is null ? null : new TraceRecorder();
            var clock = Stopwatch.StartNew();
            using var solver = new Solver(data.ToProblem(loss, penalty, objective.Intercept(parsed)), settings);
            SolveResult result = solver.Solve(recorder is null ? null : progress => recorder.Record(progress, clock), interruption.Token);
            best = best?.SolveTime < clock.Elapsed && result.Status != SolveStatus.Cancelled ? best : new FitReport(data, settings, loss, penalty, solver.Loop.Network.Total, result, clock.Elapsed);
        }

        recorder?.Write(tracePath!);
        if (parsed.GetValue(json))
        {
            JsonOutput.Print(best!.WriteJson);
        }
        else
        {
            best!.PrintSummary();
        }

        if (best.Result.Hint is string hint)
        {
            Messages.Warning($"{Names.Of(best.Result.Status)}: {hint}");
        }

        return best.Result.Status == SolveStatus.Converged ? ExitCode.Success : ExitCode.StoppedShort;
    }
}
