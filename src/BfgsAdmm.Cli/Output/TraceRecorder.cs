using System.Diagnostics;
using System.Text;
using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Output;

/// <summary>
/// Collects the objective after every round. The time that takes is kept out of the times it records.
/// </summary>
internal sealed class TraceRecorder
{
    private readonly StringBuilder csv = new("round,objective,last_residual,bytes_sent,seconds\n");

    public void Record(RoundProgress progress, Stopwatch clock)
    {
        clock.Stop();
        csv.Append(null,
            $"{progress.Round},{progress.EvaluateObjective()},{progress.Residual},{progress.BytesSent},"
            + $"{clock.Elapsed.TotalSeconds}\n");
        clock.Start();
    }

    public void Write(string path) => AtomicFile.WriteText(path, csv.ToString());
}
