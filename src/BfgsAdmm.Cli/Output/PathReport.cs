using System.Text.Json;
using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Output;

/// <summary>The steps of a path, as JSON, as a table for a person, and as CSV with all their coefficients.</summary>
internal static class PathReport
{
    public static void WriteJson(Utf8JsonWriter json, FitResult fit)
    {
        json.WriteNumberOrNull("folds", fit.Folds > 0 ? fit.Folds : null);
        json.WriteArray("path", fit.Chosen is null ? null : fit.Path, step =>
        {
            json.WriteStartObject();
            json.WriteNumber("l1", step.L1);
            json.WriteString("status", Names.Of(step.Status));
            json.WriteNumber("rounds", step.Rounds);
            json.WriteNumber("objective", step.Objective);
            json.WriteNumber("nonzeros", step.Positions.Length);
            json.WriteNumberOrNull("validation_loss", step.ValidationLoss);
            json.WriteNumberOrNull("standard_error", step.StandardError);
            json.WriteBoolean("chosen", step == fit.Chosen);
            json.WriteEndObject();
        });
    }

    public static void Print(FitResult fit)
    {
        if (fit.Chosen is not PathStep chosen)
        {
            return;
        }

        string Columns(object? loss, object? error) =>
            (chosen.ValidationLoss is null ? "" : $" {loss,15:0.000000}")
            + (chosen.StandardError is null ? "" : $" {error,14:0.000000}");
        Console.WriteLine($"{"l1",12} {"non-zeros",9} {"rounds",6}{Columns("validation loss", "standard error")}");
        foreach (PathStep step in fit.Path)
        {
            Console.WriteLine(
                $"{step.L1,12:g5} {step.Positions.Length,9} {step.Rounds,6}"
                + Columns(step.ValidationLoss, step.StandardError)
                + (step.Status == SolveStatus.Converged ? "" : $"  {Names.Of(step.Status)}")
                + (step == chosen ? "  chosen" : ""));
        }

        Console.WriteLine();
    }

    /// <summary>A line for each step, or with many classes for each step and class.</summary>
    public static void WriteCsv(Stream stream, FitResult fit, Model model)
    {
        using var writer = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
        (int features, bool many) = (model.Linear.Features, model.Linear.Outputs > 1);
        writer.Write($"l1,status,chosen,nonzeros,validation_loss,standard_error,{(many ? "class," : "")}intercept");
        for (int j = 0; j < features; j++)
        {
            writer.Write($",{Csv.Cell(model.Columns.NameOf(j))}");
        }

        writer.WriteLine();
        double[] coefficients = new double[model.Coefficients.Length];
        foreach (PathStep step in fit.Path)
        {
            step.Model.CopyTo(coefficients);
            for (int output = 0; output < model.Linear.Outputs; output++)
            {
                writer.Write(
                    $"{step.L1},{Names.Of(step.Status)},{(step == fit.Chosen ? 1 : 0)},{step.Positions.Length}," +
                    $"{step.ValidationLoss},{step.StandardError}," +
                    $"{(many ? Csv.Cell(model.ClassNames![output]) + "," : "")}{step.Intercepts.Span[output]}");
                foreach (double value in coefficients.AsSpan(output * features, features))
                {
                    writer.Write(value == 0 ? ",0" : $",{value}");
                }

                writer.WriteLine();
            }
        }
    }
}
