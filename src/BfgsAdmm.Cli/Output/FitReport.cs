using System.Text.Json;
using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Output;

/// <summary>The outcome of a fit, for a program or for a person.</summary>
internal sealed record FitReport(TrainingData Data, SolverSettings Settings, Loss Loss, Penalty Penalty, int Agents, SolveResult Result, TimeSpan SolveTime)
{
    private const int ShownCoefficients = 10;

    private int Ranks => Settings.Communicator?.Size ?? 1;

    private int NonZeros => Result.Coefficients.Length - Result.Coefficients.Span.Count(0.0);

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteString("status", Names.Of(Result.Status));
        json.WriteString("hint", Result.Hint);
        json.WriteString("method", Names.Of(Settings.Method));
        json.WriteString("loss", Loss.Name);
        json.WriteNumber("l1", Penalty.L1);
        json.WriteNumber("l2", Penalty.L2);
        json.WriteNumber("rows", Data.Summary.Count);
        json.WriteNumber("features", Data.Summary.Features);
        json.WriteString("positive_label", Data.Classes?.Positive);
        json.WriteString("negative_label", Data.Classes?.Negative);
        json.WriteNumber("agents", Agents);
        json.WriteNumber("ranks", Ranks);
        json.WriteNumber("rounds", Result.Rounds);
        json.WriteNumberOrNull("resumed_at_round", Result.ResumedAtRound ?? double.NaN);
        json.WriteNumber("safe_steps", Result.SafeSteps);
        json.WriteNumber("gradient_evaluations", Result.GradientEvaluations);
        json.WriteNumber("hessian_evaluations", Result.HessianEvaluations);
        json.WriteNumber("global_reductions", Result.GlobalReductions);
        json.WriteNumber("bytes_sent", Result.BytesSent);
        json.WriteNumber("objective", Result.Objective);
        json.WriteNumberOrNull("residual", Result.Residual);
        json.WriteNumberOrNull("consensus_residual", Result.ConsensusResidual);
        json.WriteNumber("read_seconds", Data.ReadTime.TotalSeconds);
        json.WriteNumber("solve_seconds", SolveTime.TotalSeconds);
        json.WriteNumber("nonzeros", NonZeros);
        json.WriteNumber("intercept", Result.Intercept);
        json.WriteStartArray("coefficients");
        foreach (double coefficient in Result.Coefficients.Span)
        {
            json.WriteNumberValue(coefficient);
        }

        json.WriteEndArray();
    }

    public void PrintSummary()
    {
        Line("status", $"{Names.Of(Result.Status)} after {Result.Rounds} rounds (residual {Result.Residual:0.0e0}, tolerance {Settings.Tolerance:0.#e0})" +
            (Result.ResumedAtRound is int round ? $"; resumed at round {round}" : ""));
        Line("data", $"{Data.Summary.Count} rows, {Data.Summary.Features} features" +
            (Data.Classes is { } classes ? $"; positive class {PlainText.Quote(classes.Positive)}, negative {PlainText.Quote(classes.Negative)}" : ""));
        Line("objective", $"{Result.Objective:G10} ({Loss} loss, l1 {Penalty.L1:G6}, l2 {Penalty.L2:G6})");
        Line("method", $"{Names.Of(Settings.Method)}, " + (Agents == 1 ? "1 agent" : $"{Agents} agents {(Settings.Graph is null ? "by all-reduce" : "over a graph")}") +
            (Ranks > 1 ? $", on {Ranks} ranks" : ""));
        Line("work", $"{Result.GradientEvaluations} gradients, {Result.HessianEvaluations} Hessians, {Result.GlobalReductions} global reductions, {Result.BytesSent} bytes sent");
        Line("time", $"{Data.ReadTime.TotalSeconds:0.000} s reading, {SolveTime.TotalSeconds:0.000} s solving");
        Line("intercept", $"{Result.Intercept:G6}");
        Line("coefficients", $"{NonZeros} of {Result.Coefficients.Length} are not zero{(NonZeros > ShownCoefficients ? "; the largest:" : "")}");
        double[] coefficients = Result.Coefficients.ToArray();
        foreach (int j in Enumerable.Range(0, coefficients.Length).Where(j => coefficients[j] != 0).OrderByDescending(j => Math.Abs(coefficients[j])).Take(ShownCoefficients))
        {
            Console.WriteLine($"  {coefficients[j],12:G6}  {(Data.Summary.FeatureNames is null ? "feature " : "")}{PlainText.Shorten(Data.FeatureName(j))}");
        }
    }

    private static void Line(string name, string text) => Console.WriteLine($"{name,-13} {text}");
}
