using BfgsAdmm.Curvature;
using BfgsAdmm.Methods;

namespace BfgsAdmm.Cli.Output;

/// <summary>Prints each plan of the auto method on standard error.</summary>
internal static class PlanLog
{
    public static void Print(PlanNote note) => Console.Error.WriteLine(
        $"round {note.Round}, {note.Coordinates} coordinates: {note.Plan.Move}, as {note.Plan.Reason}");

    public static void Print(Forecast? forecast)
    {
        if (forecast is var (work, messages))
        {
            Console.Error.WriteLine(FormattableString.Invariant(
                $"by the cost model: {work:G3} s of work and {messages:G3} s of messages between ranks"));
        }
    }
}
