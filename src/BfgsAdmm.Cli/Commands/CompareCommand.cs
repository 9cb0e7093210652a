using System.CommandLine;
using BfgsAdmm.Cli.Comparing;
using BfgsAdmm.Cli.Fitting;
using BfgsAdmm.Cli.Options;
using BfgsAdmm.Cli.Output;
using BfgsAdmm.Cli.Ranks;
using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Commands;

internal sealed class CompareCommand : Command, IHasExamples
{
    private const string PapersGraph = "er:0.2";
    private const int PapersAgents = 20;
    private const double DefaultTarget = 1e-8;
    private const int DefaultRounds = 3000;
    private const int DefaultTrials = 80;

    private readonly Argument<string[]> files;
    private readonly ObjectiveOptions objective;
    private readonly NetworkOptions network;
    private readonly DataFileOptions dataFile;
    private readonly Option<string?> output;
    private readonly Option<bool> json;
    private readonly Option<double?> target;
    private readonly Option<int?> maxRounds;
    private readonly Option<int?> trials;

    public CompareCommand()
        : base(
            "compare",
            "Run all methods on one problem and graph, each but auto with its parameters searched, and plot their " +
            "errors against hops.")
    {
        files = this.Paths<string[]>("FILE", "The data, as for fit.", ArgumentArity.OneOrMore);
        output = this.Text("--out", "PREFIX", "Write PREFIX.csv and PREFIX.svg. Default: compare.");
        json = this.Switch("--json", "Print the table as one JSON object.");
        target = this.Number("--target", $"The average relative cost error to reach. Default: {DefaultTarget:0e0}.");
        maxRounds = this.Integer("--max-rounds", $"Most rounds of one run. Default: {DefaultRounds}.");
        trials = this.Integer("--trials", $"Most runs in each method's search. Default: {DefaultTrials}.");
        network = new NetworkOptions(this, PapersGraph, PapersAgents);
        objective = new ObjectiveOptions(this);
        dataFile = new DataFileOptions(this);
        SetAction(parsed => Job.RunAlone(job => Run(parsed, job)));
    }

    public IEnumerable<string> Examples =>
    [
        "bfgs-admm compare train.svm --l1 1e-3",
        "bfgs-admm compare train.svm --l1 2e-6 --no-intercept --agents 40 --graph er:0.2 --out forty",
    ];

    private int Run(ParseResult parsed, Job job)
    {
        string[] paths = parsed.GetRequiredValue(files);
        var input = new InputFiles(paths, dataFile.LabelFiles(parsed), job);
        SolverSettings settings =
            network.Read(parsed, input, job) with { MaxRounds = parsed.GetValue(maxRounds) ?? DefaultRounds };
        (LabelRequest labels, Penalty weights) = (objective.ReadLoss(parsed), objective.ReadWeights(parsed));
        (double error, int mostTrials, string prefix) = (parsed.GetValue(target) ?? DefaultTarget,
            parsed.GetValue(trials) ?? DefaultTrials, parsed.GetValue(output) ?? "compare");
        settings.Check();
        BadInputException.ThrowUnlessPositive(settings.MaxRounds, maxRounds.Name);
        BadInputException.ThrowUnlessPositive(mostTrials, trials.Name);
        if (!(error is >= 1e-13 and < 1))
        {
            throw new BadInputException($"{target.Name} must be from 1e-13 to below 1, but is {error}.");
        }

        OutputFiles.Check(
            [prefix + ".csv", prefix + ".svg"],
            [.. paths, network.GraphFile(parsed), .. dataFile.LabelFiles(parsed), .. objective.Files(parsed)]);
        ReadOptions reading =
            dataFile.Read(parsed, settings.Threads) with { ReferenceLevels = objective.References(parsed, weights) };
        var data = TrainingData.Read(input, reading, settings, labels);
        Problem problem =
            data.ToProblem(objective.Complete(parsed, weights, data.Summary.ToColumns()), objective.Intercept(parsed));
        using var arena = new Numerics.Arena();
        problem = data.Complete(objective.ToFitter(parsed, settings)).Pose(arena, problem);
        Comparison comparison;
        using (var progressLine = new ProgressLine())
        using (var track = new Racetrack(problem, settings, error))
        {
            string title = $"{Path.GetFileName(paths[0])}, {track.Agents} agents, {data.Summary.Features} features";
            comparison =
                Comparison.Run(
                    title, track, mostTrials, settings.NeighboursOnly,
                    name => progressLine.ShowLive($"running {name}"));
        }

        AtomicFile.WriteText(prefix + ".csv", comparison.Csv());
        AtomicFile.WriteText(prefix + ".svg", new ComparisonPlot(comparison).Draw());
        if (parsed.GetValue(json))
        {
            JsonOutput.Print(comparison.WriteJson);
        }
        else
        {
            Console.Write(comparison.Table());
        }

        Messages.Note($"Wrote {prefix}.csv and {prefix}.svg.");
        return ExitCode.Success;
    }
}
