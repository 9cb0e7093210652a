using BfgsAdmm.Methods;

namespace BfgsAdmm.Cli.Output;

/// <summary>Prints each plan of the auto method on standard error.</summary>
internal static class PlanLog
{
    public static void Print(PlanNote note) => Console.Error.WriteLine(
        $"round {note.Round}, {note.Coordinates} coordinates: {note.Plan.Move}, as {note.Plan.Reason}");
}
