using System.Diagnostics;
using System.Globalization;

namespace BfgsAdmm.Cli.Tests.Mpi;

/// <summary>
/// Starts ranks on this machine, over shared memory and loopback only. Skips the test if the MPI is absent.
/// </summary>
internal sealed class Mpirun(string mpi, int ranks)
{
    public const string OpenMpi = "openmpi", Mpich = "mpich";
    public const int LimitSeconds = 40;

    // A terminal type with escape codes, which must not reach the output.
    private static readonly (string, string)[] Variables = [("UCX_TLS", "self,sm"), ("TERM", "xterm")];

    /// <summary>Open MPI's point-to-point layers.</summary>
    public string Layers { get; init; } = "ob1";

    public string Library => mpi == OpenMpi ? "libmpi.so.40" : "libmpich.so.12";

    /// <summary>The launcher and its flags, but for the number of ranks.</summary>
    public string[] Launcher()
    {
        string launcher = $"mpirun.{mpi}";
        Skip.IfNot(
            Environment.GetEnvironmentVariable("PATH")!.Split(Path.PathSeparator)
                .Any(folder => File.Exists(Path.Combine(folder, launcher))),
            $"needs {launcher}");
        string[] flags = mpi == Mpich
            ? ["-launcher", "fork", "-hosts", "127.0.0.1", "-iface", "lo"]
            :
            [
                "--host", $"localhost:{ranks}", "--bind-to", "none", "--mca", "pml", Layers, "--mca", "btl",
                "self,vader", "--mca", "oob_tcp_if_include", "lo",
                .. Environment.IsPrivilegedProcess ? ["--allow-run-as-root"] : Array.Empty<string>(),
                .. ranks > Environment.ProcessorCount ? ["--mca", "mpi_yield_when_idle", "1"] : Array.Empty<string>(),
            ];
        return [launcher, .. flags];
    }

    public Process Start(params object[] command)
    {
        Process process = Tool.Start([.. Launcher(), "-n", ranks, .. command], Variables);

        // MPICH's launcher fails if the end of its input arrives just as the ranks exit.
        process.StandardInput.Close();
        return process;
    }

    /// <summary>The outcome as the launcher reports it.</summary>
    public Outcome Execute(params object[] command)
    {
        using Process process = Start(command);
        return Tool.Finish(process, LimitSeconds);
    }

    public Outcome Fit(params object[] arguments) => FitWith("", arguments);

    /// <summary>
    /// Runs <c>fit --mpi --json</c> after a shell command that may use $rank. All ranks must exit with the same code.
    /// </summary>
    public Outcome FitWith(string preparation, params object[] arguments)
    {
        using var codes = new ScratchFolder();
        Outcome outcome = Execute(
            [
                "sh", "-c", $"rank=$OMPI_COMM_WORLD_RANK$PMI_RANK\n{preparation}\n\"$@\"; echo $? > \"$0/$rank\"",
                codes.Root, .. Tool.Launch, "fit", "--mpi", "--json", .. arguments,
            ]);
        string[] each = Array.ConvertAll(Directory.GetFiles(codes.Root), File.ReadAllText);
        Assert.True(
            each.Length == ranks && each.Distinct().Count() == 1, $"exit codes {string.Concat(each)}{outcome.Error}");
        return outcome with { ExitCode = int.Parse(each[0], CultureInfo.InvariantCulture) };
    }
}
