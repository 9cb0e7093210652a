using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;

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

    /// <summary>Runs a command under GNU time, for its peak of resident bytes.</summary>
    public static (string Output, double Peak) RunForPeak(string[] command)
    {
        string report = Locations.Artifact("peak.txt"), output = Run("time", ["-f", "%M", "-o", report, .. command]);
        return (output, 1024 * double.Parse(File.ReadAllText(report), CultureInfo.InvariantCulture));
    }

    /// <summary>Runs a command, and ends it when the time is up.</summary>
    public static bool EndsWithin(double seconds, string[] command)
    {
        using Process process = Process.Start(command[0], command[1..]);
        bool hasEnded = process.WaitForExit(TimeSpan.FromSeconds(seconds));
        process.Kill();
        process.WaitForExit();
        return hasEnded;
    }
}
