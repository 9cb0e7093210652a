using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;

namespace BfgsAdmm.Regression.Peers;

/// <summary>
/// A script in this folder that stays running, so that its start and its reading of the data are paid once. It gets a
/// folder of binary arrays, and answers each line of its input with the seconds that the work took.
/// </summary>
internal sealed class ScriptPeer : IDisposable
{
    private const string PythonVariable = "BFGS_ADMM_PYTHON";

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("bfgs-admm-");
    private readonly Process process;
    private readonly string needs;

    public ScriptPeer(string interpreter, string script, Rows rows, string needs)
    {
        this.needs = needs;
        Write<int>("shape", [rows.Count, rows.Features]);
        (int[] starts, int[] columns, double[] values) = PlainArrays.Of(rows.Store);
        Write<double>("values", values);
        Write("labels", rows.Labels.Span);
        Write<int>("starts", starts);
        Write<int>("columns", columns);
        string path = Path.Combine(Locations.Root, "perf", "BfgsAdmm.Regression", "Peers", script);
        try
        {
            process = Process.Start(new ProcessStartInfo(interpreter, [path, folder.FullName])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
            })!;
        }
        catch (Win32Exception)
        {
            folder.Delete(recursive: true);
            throw new NotMeasuredException($"needs {needs}");
        }
    }

    /// <summary>A script for the system's Python, or for the one that the environment names.</summary>
    public static ScriptPeer Python(string script, Rows rows, string package) => new(
        Environment.GetEnvironmentVariable(PythonVariable) ?? "/usr/bin/python3", script, rows,
        $"Debian's {package}, or {PythonVariable}");

    public void Write<T>(string name, ReadOnlySpan<T> array)
        where T : unmanaged => File.WriteAllBytes(Path.Combine(folder.FullName, name), MemoryMarshal.AsBytes(array));

    /// <summary>An array that the script has written.</summary>
    public double[] Read(string name) =>
        MemoryMarshal.Cast<byte, double>(File.ReadAllBytes(Path.Combine(folder.FullName, name))).ToArray();

    /// <summary>Returns the seconds that the script spent inside the peer.</summary>
    public double Ask(string request)
    {
        string? answer = null;
        try
        {
            process.StandardInput.WriteLine(request);
            answer = process.StandardOutput.ReadLine();
        }
        catch (IOException)
        {
            // It has ended, and its own message is on standard error.
        }

        return double.TryParse(answer, CultureInfo.InvariantCulture, out double seconds)
            ? seconds
            : throw new NotMeasuredException($"the peer's script failed; it needs {needs}");
    }

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
        process.Dispose();
        folder.Delete(recursive: true);
    }
}
