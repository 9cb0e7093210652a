using System.Text.Json;
using BfgsAdmm.Data;
using BfgsAdmm.Data.Models;

namespace BfgsAdmm.Cli.Output;

/// <summary>The steps of a path, as JSON, as a table for a person, and as CSV with all their coefficients.</summary>
internal static class PathReport
{
    public static void WriteJson(Utf8JsonWriter json, FitResult fit)
    {
        json.WriteNumberOrNull("folds", fit.Folds > 0 ? fit.Folds : null);
        json.WriteString("cv_measure", fit.Chosen?.Measure is null ? null : ModelWriter.Word(fit.Measure));
        json.WriteArray("path", fit.Chosen is null ? null : fit.Path, step =>
        {
            json.WriteStartObject();
            json.WriteNumber("l1", step.L1);
            json.WriteNumber("l2", step.L2);
            json.WriteNumberOrNull("l1_ratio", step.L1Ratio);
            json.WriteString("status", Names.Of(step.Status));
            json.WriteNumber("rounds", step.Rounds);
            json.WriteNumber("objective", step.Objective);
            json.WriteNumber("nonzeros", step.Positions.Length);
            json.WriteNumberOrNull("validation_loss", step.ValidationLoss);
            json.WriteNumberOrNull("measure", step.Measure);
            json.WriteNumberOrNull("standard_error", step.StandardError);
            json.WriteBoolean("chosen", step == fit.Chosen);
            json.WriteEndObject();
        });
    }

    /// <summary>What a person calls the measure that chose the step.</summary>
    public static string NameOf(HeldOutMeasure measure) =>
        measure switch { HeldOutMeasure.Error => "error rate", HeldOutMeasure.Auc => "AUC", _ => "loss" };

    public static void Print(FitResult fit)
    {
        if (fit.Chosen is not PathStep chosen)
        {
            return;
        }

        string Columns(object? loss, object? error) =>
            (chosen.ValidationLoss is null ? "" : $" {loss,15:0.000000}")
            + (chosen.StandardError is null ? "" : $" {error,14:0.000000}");
        string Mix(object? ratio, object l2) => chosen.L1Ratio is null ? "" : $" {l2,12:g5} {ratio,8:g4}";
        string measure = fit.Measure == HeldOutMeasure.Loss ? "validation loss" : NameOf(fit.Measure);
        Console.WriteLine(
            $"{"l1",12}{Mix("l1 ratio", "l2")} {"non-zeros",9} {"rounds",6}{Columns(measure, "standard error")}");
        foreach (PathStep step in fit.Path)
        {
            Console.WriteLine(
                $"{step.L1,12:g5}{Mix(step.L1Ratio, step.L2)} {step.Positions.Length,9} {step.Rounds,6}"
                + Columns(step.Measure, step.StandardError)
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

        // Only where they were asked for, so that other runs keep their columns in place.
        string Extra(object? l2, object? ratio, object? measure) =>
            (fit.Chosen!.L1Ratio is null ? "" : $"{l2},{ratio},")
            + (fit.Measure == HeldOutMeasure.Loss ? "" : $"{measure},");
        writer.Write(
            "l1,status,chosen,nonzeros,validation_loss,standard_error," +
            $"{Extra("l2", "l1_ratio", ModelWriter.Word(fit.Measure))}{(many ? "class," : "")}intercept");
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
                    $"{step.ValidationLoss},{step.StandardError},{Extra(step.L2, step.L1Ratio, step.Measure)}" +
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
