using System.CommandLine;
using BfgsAdmm.Cli.Fitting;
using BfgsAdmm.Cli.Options;
using BfgsAdmm.Cli.Output;
using BfgsAdmm.Cli.Ranks;
using BfgsAdmm.Data;
using BfgsAdmm.Data.Models;
using BfgsAdmm.Network;

namespace BfgsAdmm.Cli.Commands;

internal sealed class FitCommand : Command, IHasExamples
{
    private readonly Argument<string[]> files;
    private readonly ObjectiveOptions objective;
    private readonly PathOptions path;
    private readonly NetworkOptions network;
    private readonly MethodOptions method;
    private readonly CheckpointOptions checkpoint;
    private readonly DataFileOptions dataFile;
    private readonly Option<string?> modelFile;
    private readonly Option<string?> liblinearFile;
    private readonly Option<bool> json;
    private readonly Option<string?> trace;
    private readonly Option<int?> repeat;

    public FitCommand()
        : base("fit", "Fit a model to the rows of one or more files.")
    {
        files = this.Paths<string[]>(
            "FILE",
            "LIBSVM text, a table or a .npy matrix; - is standard input. One file is split over the agents; several " +
            "are one shard each.",
            ArgumentArity.OneOrMore);
        objective = new ObjectiveOptions(this);
        path = new PathOptions(this);
        modelFile = this.Text("--out", "MODEL", "Write the model as JSON, for predict.");
        liblinearFile = this.Text("--out-liblinear", "MODEL", "Write the model in LIBLINEAR's format.");
        json = this.Switch("--json", "Print the result as one JSON object.");
        trace = this.Text("--trace", "CSV", "Write the objective after every round.");
        repeat = this.Integer("--repeat", "Solve N times from cold state and report the best time.");
        dataFile = new DataFileOptions(this);
        network = new NetworkOptions(this);
        var mpi = new MpiOptions(this);
        checkpoint = new CheckpointOptions(this);
        method = new MethodOptions(this);
        SetAction(parsed => mpi.Run(parsed, job => Run(parsed, job)));
    }

    public IEnumerable<string> Examples =>
    [
        "bfgs-admm fit train.svm --l1 1e-3 --out model.json",
        "bfgs-admm fit houses.csv --loss huber --label price --ignore id --standardize --l1-path --validation held-out.csv",
        "bfgs-admm fit train.svm --l1 1e-3 --agents 20 --graph er:0.2 --method paper --json",
        "mpirun -n 4 bfgs-admm fit 'shard-{rank}.svm' --l1 1e-3 --mpi --checkpoint run.ckpt --resume",
    ];

    /// <summary>Runs on every rank. Each takes the same steps, but only the one that reports prints or writes.</summary>
    private int Run(ParseResult parsed, Job job)
    {
        var input = new InputFiles(parsed.GetRequiredValue(files), job);
        SolverSettings settings = method.Apply(parsed, network.Read(parsed, input, job)) with { Checkpoint = checkpoint.Read(parsed) };
        PathRequest? pathRequest = path.Read(parsed);
        (Loss loss, Penalty weights) = (objective.ReadLoss(parsed), objective.ReadWeights(parsed, pathSetsL1: pathRequest is not null));
        CheckRequest(parsed, job, input, settings, pathRequest);
        if (job.Reports)
        {
            CheckOutputs(parsed, loss);
        }

        ReadOptions reading = dataFile.Read(parsed, settings.Threads ?? job.Communicator.Processors) with
        {
            ReferenceLevels = objective.References(parsed, weights, pathSetsL1: pathRequest is not null),
        };
        var data = TrainingData.Read(input, reading, settings, loss, objective.PositiveLabel(parsed));
        var fitter = new Fitter(data, settings, loss, objective.Complete(parsed, weights, data.Summary.ToColumns()), objective.Intercept(parsed), objective.Standardize(parsed))
        {
            Path = pathRequest,
            Validation = job.Reports && path.ValidationFile(parsed) is string heldOut ? data.ReadValidation(heldOut, reading) : null,
        };

        (FitReport report, TraceRecorder? recorder) = FitRepeatedly(parsed, fitter);
        if (job.Reports)
        {
            Deliver(parsed, report, recorder);
        }

        return report.Status == SolveStatus.Converged ? ExitCode.Success : ExitCode.StoppedShort;
    }

    private void CheckRequest(ParseResult parsed, Job job, InputFiles input, SolverSettings settings, PathRequest? pathRequest)
    {
        settings.Check();
        int repeats = parsed.GetValue(repeat) ?? 1;
        BadInputException.ThrowUnlessPositive(repeats, repeat.Name);
        string? conflict = repeats > 1 && settings.Checkpoint is not null ? "--repeat solves from cold state, so it cannot be combined with --checkpoint."
            : pathRequest is not null && objective.HasL1(parsed) ? "--l1-path chooses l1, so it cannot be combined with --l1."
            : pathRequest is not null && (settings.Checkpoint is not null || parsed.GetValue(trace) is not null) ? "--l1-path is many solves, and --checkpoint and --trace follow one."
            : null;
        if (conflict is not null)
        {
            throw new BadInputException(conflict);
        }

        // A launcher can give each rank its own arguments. The solver compares the rest.
        RankAgreement.Require(
            job.Communicator,
            [
                new("the number of files", $"{input.Count}"),
                new("--positive", objective.PositiveLabel(parsed) ?? "none"),
                new("--missing", $"{dataFile.Read(parsed).MissingRule}"),
                new("--categorical", $"[{string.Join(',', dataFile.Read(parsed).CategoricalColumns)}]"),
                new("--repeat", $"{repeats}"),
                new("--trace", parsed.GetValue(trace) is null ? "none" : "a file"),
                new("--standardize", $"{objective.Standardize(parsed)}"),
                new("--l1-path", $"{pathRequest}"),
            ]);
    }

    private void CheckOutputs(ParseResult parsed, Loss loss)
    {
        OutputFiles.Check(
            [parsed.GetValue(modelFile), parsed.GetValue(liblinearFile), parsed.GetValue(trace), checkpoint.File(parsed)],
            [.. parsed.GetRequiredValue(files), path.ValidationFile(parsed), network.GraphFile(parsed), .. objective.Files(parsed)]);
        if (parsed.GetValue(liblinearFile) is not null)
        {
            LiblinearFormat.SolverType(loss);
        }
    }

    /// <summary>The quickest run, and the trace of the last.</summary>
    private (FitReport Report, TraceRecorder? Recorder) FitRepeatedly(ParseResult parsed, Fitter fitter)
    {
        CancellationToken cancellation = Interruption.Watch();
        using var progressLine = new ProgressLine();
        (FitReport? best, TraceRecorder? recorder) = (null, null);
        for (int run = 0; run < (parsed.GetValue(repeat) ?? 1) && best?.Status != SolveStatus.Cancelled; run++)
        {
            // Every rank records, because evaluating the objective takes them all.
            recorder = parsed.GetValue(trace) is null ? null : new TraceRecorder();
            FitReport next = fitter.Fit(recorder, progressLine, cancellation);
            best = best?.SolveTime <= next.SolveTime && next.Status != SolveStatus.Cancelled ? best : next;
        }

        return (best!, recorder);
    }

    // Printed first, so that a full disk does not lose the result.
    private void Deliver(ParseResult parsed, FitReport report, TraceRecorder? recorder)
    {
        if (parsed.GetValue(json))
        {
            JsonOutput.Print(report.WriteJson);
        }
        else
        {
            report.PrintSummary();
        }

        Model model = report.Model;
        if (parsed.GetValue(modelFile) is string modelPath)
        {
            model.Save(modelPath);
        }

        if (parsed.GetValue(liblinearFile) is string liblinearPath)
        {
            model.SaveLiblinear(liblinearPath);
            Array.ForEach(LiblinearFormat.Remarks(model), remark => Messages.Note($"{liblinearPath}: {remark}"));
        }

        recorder?.Write(parsed.GetValue(trace)!);
        report.Remark();
        if (report is { Status: SolveStatus.Converged, Path: [_, .., var last] } && last.Model == model)
        {
            Messages.Note("The last l1 of the path was the best; a smaller --path-end may do better still.");
        }
    }
}
