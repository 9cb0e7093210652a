using System.Text.Json;
using BfgsAdmm.Cli.Fitting;
using BfgsAdmm.Data;
using BfgsAdmm.Data.Models;
using static BfgsAdmm.Data.PlainText;

namespace BfgsAdmm.Cli.Output;

/// <summary>
/// The outcome of a fit, for a program or for a person. With a path, the counts are those of the chosen solve.
/// </summary>
internal sealed record FitReport(TrainingData Data, SolverSettings Settings, FitResult Fit, FitTime Time)
{
    private const int ShownCoefficients = 10;

    public Model Model { get; } = Data.ToModel(Fit);

    public Rows? Validation { get; init; }

    private SolveResult Result => Fit.Solution;

    private SolveStatus Status => Fit.Status;

    private int Agents => Fit.Agents;

    private string? Hint => SolveResult.HintFor(Status, !Result.UnresolvedFeatures.IsEmpty);

    private Penalty Penalty => Fit.Penalty!;

    private int Ranks => Settings.Communicator?.Size ?? 1;

    private Metrics? ValidationMetrics => Validation is null ? null : Model.Evaluate(Validation);

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteString("status", Names.Of(Status));
        json.WriteString("hint", Hint);
        json.WriteString("method", Names.Of(Settings.Method));
        ModelWriter.WriteLoss(json, Model.Loss);
        json.WriteNumber("l1", Penalty.L1);
        json.WriteNumber("l2", Penalty.L2);
        json.WriteNumber("rows", Data.Summary.Count);
        json.WriteNumber("dropped_rows", Data.Summary.DroppedRows);
        json.WriteNumber("features", Data.Summary.Features);
        json.WriteString("label_name", Data.Summary.LabelName);
        json.WriteString("positive_label", Model.Classes?.Positive);
        json.WriteString("negative_label", Model.Classes?.Negative);
        json.WriteNumber("agents", Agents);
        json.WriteNumber("ranks", Ranks);
        json.WriteNumber("rounds", Result.Rounds);
        json.WriteNumberOrNull("resumed_at_round", Result.ResumedAtRound);
        json.WriteBoolean("resumed_warm", Result.ResumedWarm);
        json.WriteNumber("safe_steps", Result.SafeSteps);
        json.WriteNumber("gradient_evaluations", Result.GradientEvaluations);
        json.WriteNumber("hessian_evaluations", Result.HessianEvaluations);
        json.WriteNumber("global_reductions", Result.GlobalReductions);
        json.WriteNumberOrNull("hops", Result.Hops);
        json.WriteNumber("bytes_sent", Result.BytesSent);
        json.WriteNumber("objective", Result.Objective);
        json.WriteNumberOrNull("residual", Result.Residual);
        json.WriteNumberOrNull("gap_bound", Result.GapBound);
        json.WriteArray("unbounded_features", NamesOf(Result.UnboundedFeatures), json.WriteStringValue);
        json.WriteArray("unresolved_features", NamesOf(Result.UnresolvedFeatures), json.WriteStringValue);
        json.WriteNumberOrNull("consensus_residual", Result.ConsensusResidual);
        json.WriteNumber("read_seconds", Data.ReadTime.TotalSeconds);
        json.WriteNumber("solve_seconds", Time.Elapsed.TotalSeconds);
        json.WriteNumber("busy_seconds", Time.Busy.TotalSeconds);
        MetricsOutput.Write(json, "validation", ValidationMetrics);
        PathReport.WriteJson(json, Fit);
        json.WriteNumber("nonzeros", NonZeros(Model));
        ModelWriter.WriteCoefficients(json, Model);
    }

    public void PrintSummary()
    {
        PathReport.Print(Fit);
        Line("status",
            $"{Names.Of(Status)} after {Count(Result.Rounds, "round")} (residual {Result.Residual:0.0e0}, "
            + $"tolerance {Settings.Tolerance:0.#e0})"
            + (Result.ResumedAtRound is int round ? $"; resumed at round {round}" : ""));
        Line("data", $"{Count(Data.Summary.Count, "row")}, {Count(Data.Summary.Features, "feature")}" +
            (Data.Summary.LabelName is string label ? $", label {Quote(label)}" : "") +
            (Model.Classes is { } classes
                ? $"; positive class {Quote(classes.Positive)}, negative {Quote(classes.Negative)}"
                : Model.ClassNames is { } names ? $"; {names.Count} classes: {List(names)}"
                : Model.Labels.AreShares ? "; the labels are shares"
                : "") +
            string.Concat(Model.Columns.Offsets.Select(offset => $"; {offset.Role.Noun} from {offset.Description}")));
        Line("objective", $"{Result.Objective:G10} ({Model.Loss} loss, " +
            (Model.Loss.Parameter is double number ? $"{Model.Loss.Family.Parameter!.Name} {number:g6}, " : "") +
            $"l1 {Penalty.L1:g6}" +
            $"{(Penalty.AcrossClasses ? " across classes" : "")}, l2 {Penalty.L2:g6}" +
            (Penalty.GroupLasso > 0 ? $", group lasso {Penalty.GroupLasso:g6}" : "") +
            (Fit.Standardized ? ", standardized)" : ")"));
        if (Fit.Chosen is { StandardError: double error } chosen)
        {
            Line(
                "held out",
                $"mean {PathReport.NameOf(Fit.Measure)} {chosen.Measure:g6} over {Fit.Folds} folds, standard error "
                + $"{error:g3}");
        }

        if (ValidationMetrics is { } metrics)
        {
            Line("validation", MetricsOutput.Text(Validation!.Count, metrics));
        }

        Line("method",
            $"{Names.Of(Settings.Method)}, {Count(Agents, "agent")}"
            + $"{(Agents == 1 ? "" : Settings.Graph is null ? " by all-reduce" : " over a graph")}"
            + (Ranks > 1 ? $", on {Ranks} ranks" : ""));
        Line("work", $"{Count(Result.GradientEvaluations, "gradient")}, {Count(Result.HessianEvaluations, "Hessian")}" +
            (Agents > 1 && Result.Hops is long hops ? $", {hops} hops" : "") +
            (Agents > 1 ? $", {Result.GlobalReductions} global reductions, {Result.BytesSent} bytes sent" : ""));
        Line("time", $"{Data.ReadTime.TotalSeconds:0.000} s reading, {Time.Elapsed.TotalSeconds:0.000} s solving");
        if (Fit.StandardErrors is { Reason: null } errors)
        {
            Line("errors", ErrorsTable.Describe(errors));
            ErrorsTable.Print(errors, Model);
            return;
        }

        string OfClass(string name, int k) => $"{Model.ClassIntercepts.Span[k]:g6} for {Quote(name)}";
        Line("intercept", Result.Classes == 0 ? $"{Model.Intercept:g6}" : Join([.. Model.ClassNames!.Select(OfClass)]));
        Line("coefficients",
            $"{NonZeros(Model)} of {Model.Coefficients.Length} are not "
            + $"zero{(NonZeros(Model) > ShownCoefficients ? "; the largest:" : "")}");
        string[]? shown = Model.FeatureNames is null ? null : ShortenApart(Model.FeatureNames);
        foreach ((int position, double value) in Largest())
        {
            (int output, int j) = Math.DivRem(position, Model.Linear.Features);
            Console.WriteLine(
                $"  {value,12:g6}  {shown?[j] ?? $"feature {Model.Columns.NameOf(j)}"}" +
                (Result.Classes == 0 ? "" : $" for {Quote(Model.ClassNames![output])}"));
        }
    }

    /// <summary>Says on standard error what the result itself does not.</summary>
    public void Remark()
    {
        if (Result.ResumedWarm)
        {
            Messages.Note(
                "The checkpoint comes from another revision of the method or another number of ranks. "
                + "Its point and counts were kept, and the solve went on warm from there.");
        }

        if (Hint is string hint)
        {
            string columns = Result.UnresolvedFeatures.IsEmpty
                ? ""
                : $" The columns are {List(NamesOf(Result.UnresolvedFeatures))}.";
            Messages.Warning($"{Names.Of(Status)}: {hint}{columns}");
        }

        if (NamesOf(Result.UnboundedFeatures) is [_, ..] unbounded)
        {
            Messages.Warning(
                $"There is no finite value for {(Model.FeatureNames is null ? "feature " : "")}{List(unbounded)}: "
                + "some rows can be fitted ever better by making it larger, so its size only reflects --tol. "
                + "The rest of the fit is right. Add --l1 or --l2 to get a finite value.");
        }

        if (Fit.StandardErrors?.Reason is string reason)
        {
            Messages.Warning($"There are no standard errors. {reason}");
        }

        if (Fit is { Status: SolveStatus.Converged, Chosen: { ValidationLoss: not null } chosen }
            && Fit.Path.Where(step => step.L1Ratio == chosen.L1Ratio).ToArray() is [_, .., var last] && last == chosen)
        {
            Messages.Note(
                $"The last {(chosen.L1Ratio is null ? "l1" : "penalty")} of the path was the best; "
                + "a smaller one (--path-end, --l1-grid) may do better still.");
        }
    }

    private static int NonZeros(Model model) => model.Coefficients.Length - model.Coefficients.Span.Count(0.0);

    private static void Line(string name, string text) => Console.WriteLine($"{name,-13} {text}");

    private string[] NamesOf(ReadOnlyMemory<int> features) =>
        Array.ConvertAll(features.ToArray(), Model.Columns.NameOf);

    private (int Position, double Value)[] Largest()
    {
        var largest = new PriorityQueue<int, (double, int)>();
        ReadOnlySpan<double> x = Model.Coefficients.Span;
        double least = 0;
        for (int j = 0; j < x.Length; j++)
        {
            if (Math.Abs(x[j]) > least)
            {
                largest.Enqueue(j, (Math.Abs(x[j]), -j));
                least = largest.Count > ShownCoefficients ? Math.Abs(x[largest.Dequeue()]) : least;
            }
        }

        return [.. largest.UnorderedItems.OrderByDescending(item => item.Priority)
            .Select(item => (item.Element, Model.Coefficients.Span[item.Element]))];
    }
}
