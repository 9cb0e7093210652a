using System.CommandLine;
using System.Diagnostics;
using BfgsAdmm.Cli.Fitting;
using BfgsAdmm.Cli.Options;
using BfgsAdmm.Cli.Output;
using BfgsAdmm.Cli.Ranks;
using BfgsAdmm.Data;
using BfgsAdmm.Data.Models;
using BfgsAdmm.Data.Reading;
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
    private readonly Option<StandardErrorKind?> errors;
    private readonly Option<string?> modelFile;
    private readonly Option<string?> liblinearFile;
    private readonly Option<bool> json, verbose;
    private readonly Option<string?> trace;
    private readonly Option<int?> repeat;

    public FitCommand()
        : base("fit", "Fit a model to the rows of one or more files.")
    {
        files = this.Paths<string[]>(
            "FILE",
            "LIBSVM text, a table, a Parquet file or folder, or a .npy or .npz matrix; - is standard input. One file " +
            "is split over the agents; several are one shard each.",
            ArgumentArity.OneOrMore);
        objective = new ObjectiveOptions(this);
        path = new PathOptions(this);
        errors = this.Choice(
            "--standard-errors",
            "Also give standard errors, p-values and 95% intervals: trusting the loss's variance, or not.",
            ("model", StandardErrorKind.Model), ("robust", StandardErrorKind.Robust));
        modelFile = this.Text("--out", "MODEL", "Write the model as JSON, for predict.");
        liblinearFile = this.Text("--out-liblinear", "MODEL", "Write the model in LIBLINEAR's format.");
        json = this.Switch("--json", "Print the result as one JSON object.");
        verbose = this.Switch("--verbose", "Print each plan of the auto method, and its reason, on standard error.");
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
        "bfgs-admm fit houses.csv --loss huber --label price --ignore id --standardize --l1-path "
        + "--validation held-out.csv",
        "bfgs-admm fit iris.csv --loss multinomial --standardize --l1-path --cv 10 --path-plot path.svg",
        "bfgs-admm fit train.svm --l1 1e-3 --agents 20 --graph er:0.2 --method paper --json",
        "mpirun -n 4 bfgs-admm fit 'shard-{rank}.svm' --l1 1e-3 --mpi --checkpoint run.ckpt --resume",
    ];

    /// <summary>
    /// Runs on every rank. Each takes the same steps, but only the one that reports prints or writes.
    /// </summary>
    private int Run(ParseResult parsed, Job job)
    {
        var input = new InputFiles(parsed.GetRequiredValue(files), dataFile.LabelFiles(parsed), job);
        SolverSettings settings = method.Apply(parsed, network.Read(parsed, input, job)) with
        {
            Checkpoint = checkpoint.Read(parsed),
            OnPlan = parsed.GetValue(verbose) && job.Reports ? PlanLog.Print : null,
            ShowsPoints = false,
        };
        Fitter fitter = path.Apply(parsed, objective.ToFitter(parsed, settings)) with
        {
            StandardErrors = parsed.GetValue(errors),
        };
        bool isPath = fitter.Path is not null;
        (LabelRequest labels, Penalty weights) =
            (objective.ReadLoss(parsed), objective.ReadWeights(parsed, pathSetsL1: isPath));
        ReadOptions reading = dataFile.Read(parsed, settings.Threads ?? job.Communicator.Processors) with
        {
            ReferenceLevels = objective.References(parsed, weights, pathSetsL1: isPath),
            FoldColumn = path.FoldColumn(parsed),
        };
        CheckRequest(parsed, input, fitter, labels, reading);
        if (job.Reports)
        {
            CheckOutputs(parsed, labels.Loss, reading);
        }

        var data = TrainingData.Read(input, reading, settings, labels);
        Problem problem =
            data.ToProblem(objective.Complete(parsed, weights, data.Summary.ToColumns()), objective.Intercept(parsed));
        Rows? heldOut = job.Reports && path.ValidationFile(parsed) is string file
            ? data.ReadValidation(file, reading with { LabelFile = path.ValidationLabels(parsed) })
            : null;

        // Where folds choose, the validation file stays a fair test.
        fitter = data.Complete(fitter);
        fitter = fitter with { Validation = isPath && fitter is { Folds: null, RowFolds: null } ? heldOut : null };
        (FitResult fit, FitTime time, TraceRecorder? recorder) = FitRepeatedly(parsed, fitter, problem);
        OutOfFoldReport? heldOutPredictions =
            fitter.PredictsOutOfFold ? new OutOfFoldReport(data, fit, input.Count > 1, job.Communicator) : null;
        if (job.Reports)
        {
            PlanLog.Print(parsed.GetValue(verbose) && !isPath ? fit.Solution.Forecast : null);
            Deliver(parsed, new FitReport(data, settings, fit, time) { Validation = heldOut }, recorder);
            heldOutPredictions?.Write(path.PredictionsFile(parsed)!);
        }

        return fit.Status == SolveStatus.Converged ? ExitCode.Success : ExitCode.StoppedShort;
    }

    private void CheckRequest(
        ParseResult parsed, InputFiles input, Fitter fitter, LabelRequest labels, ReadOptions reading)
    {
        SolverSettings settings = fitter.Settings;
        settings.Check();
        int repeats = parsed.GetValue(repeat) ?? 1;
        BadInputException.ThrowUnlessPositive(repeats, repeat.Name);
        string? conflict = repeats > 1 && settings.Checkpoint is not null
            ? "--repeat solves from cold state, so it cannot be combined with --checkpoint."
            : fitter.Path is not null && objective.HasL1(parsed)
                ? "--l1-path chooses l1, so it cannot be combined with --l1."
            : fitter.Path is { L1Ratios.IsEmpty: false } && objective.HasL2(parsed)
                ? "--l1-ratio chooses l2 too, so it cannot be combined with --l2."
            : fitter.Path is not null && (settings.Checkpoint is not null || parsed.GetValue(trace) is not null)
                ? "--l1-path is many solves, and --checkpoint and --trace follow one."
            : null;
        if (conflict is not null)
        {
            throw new BadInputException(conflict);
        }

        // A launcher can give each rank its own arguments. The fitter and the solver compare the rest.
        RankAgreement.Require(
            fitter.Communicator,
            [
                new("the number of files", $"{input.Count}"),
                new("--positive", labels.Positive ?? "none"),
                new("--missing", $"{reading.MissingRule}"),
                new("--categorical", $"[{string.Join(',', reading.CategoricalColumns)}]"),
                new("--repeat", $"{repeats}"),
                new("--trace", parsed.GetValue(trace) is null ? "none" : "a file"),
                new("--standardize", $"{fitter.Standardize}"),
                new("--l1-path", fitter.Path is L1Grid grid ? $"{grid.Count} steps to {grid.LastShare}" : "none"),
                .. ColumnRole.All.Select(
                    role => new Trait(role.Flag, role.ColumnIn(reading) is null ? "none" : "a column")),
            ]);
    }

    private void CheckOutputs(ParseResult parsed, Loss loss, ReadOptions reading)
    {
        OutputFiles.Check(
            [
                parsed.GetValue(modelFile), parsed.GetValue(liblinearFile), parsed.GetValue(trace),
                checkpoint.File(parsed), path.CsvFile(parsed), path.PlotFile(parsed), path.PredictionsFile(parsed),
            ],
            [
                .. parsed.GetRequiredValue(files), path.ValidationFile(parsed), network.GraphFile(parsed),
                path.ValidationLabels(parsed), .. dataFile.LabelFiles(parsed), .. objective.Files(parsed),
            ]);
        if (parsed.GetValue(liblinearFile) is not null)
        {
            LiblinearFormat.SolverType(loss, hasOffsets: (reading.OffsetColumn ?? reading.ExposureColumn) is not null);
        }
    }

    /// <summary>The quickest run, and the trace of the last.</summary>
    private (FitResult Fit, FitTime Time, TraceRecorder? Recorder) FitRepeatedly(
        ParseResult parsed, Fitter fitter, Problem problem)
    {
        CancellationToken cancellation = Interruption.Watch();
        using var progressLine = new ProgressLine(isWanted: !parsed.GetValue(verbose) && fitter.Communicator.Rank == 0);
        (FitResult? best, FitTime least, TraceRecorder? recorder) = (null, new(TimeSpan.MaxValue, default), null);
        for (int run = 0; run < (parsed.GetValue(repeat) ?? 1) && best?.Status != SolveStatus.Cancelled; run++)
        {
            // Every rank records, because evaluating the objective takes them all.
            recorder = parsed.GetValue(trace) is null ? null : new TraceRecorder();
            void OnRound(FitProgress progress, Stopwatch clock)
            {
                recorder?.Record(progress.Solve, clock);
                progressLine.Show(progress, fitter);
            }

            (FitResult next, FitTime time) = FitTime.Of(
                fitter.Communicator, clock => fitter.Fit(problem, progress => OnRound(progress, clock), cancellation));
            (best, least) =
                time.Elapsed < least.Elapsed || next.Status == SolveStatus.Cancelled ? (next, time) : (best, least);
        }

        return (best!, least, recorder);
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

        if (path.CsvFile(parsed) is string csvPath)
        {
            AtomicFile.Write(csvPath, stream => PathReport.WriteCsv(stream, report.Fit, model));
        }

        if (path.PlotFile(parsed) is string plotPath)
        {
            string title = $"{Path.GetFileName(parsed.GetRequiredValue(files)[0])}, {model.Loss} loss";
            AtomicFile.WriteText(plotPath, new PathPlot(report.Fit, model).Draw(title));
        }

        recorder?.Write(parsed.GetValue(trace)!);
        report.Remark();
    }
}
