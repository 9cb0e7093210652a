using System.ComponentModel;
using System.Diagnostics;

namespace BfgsAdmm.Regression;

internal static class ChildProcess
{
    /// <summary>Runs a program in the checkout to its end, and returns its standard output.</summary>
    public static string Run(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            WorkingDirectory = Locations.Root,
        };
        try
        {
            using Process process = Process.Start(start)!;
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0
                ? output
                : throw new NotMeasuredException(
                    $"{Path.GetFileName(program)} {Path.GetFileName(arguments[0])} ended with code {process.ExitCode}: "
                    + $"{output.TrimEnd().Split('\n')[^1]}");
        }
        catch (Win32Exception)
        {
            throw new NotMeasuredException($"needs {program}, which did not start");
        }
    }
}
