using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>Two ranks of one thread against two threads, with the same agents.</summary>
internal static class MpiSection
{
    public const string Name = "mpi";

    private const int Copies = 5;
    private const double MostSlowdown = 1.3;

    private static readonly (string Name, string[] Flags)[] Networks =
        [("2 by all-reduce", ["--agents", "2"]), ("8 on a ring", ["--agents", "8", "--graph", "ring"])];

    private static readonly string[] Mpich =
        ["mpirun.mpich", "-launcher", "fork", "-hosts", "127.0.0.1", "-iface", "lo", "-genv", "UCX_TLS", "self,sm"];

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Two ranks against two threads", "Case", "Agents", "2 threads, ms", "Open MPI, ms", "MPICH, ms",
            "Open MPI over threads", "MPICH over threads");
        var program = new Lazy<string>(ProcessSection.BuildAot);
        List<double> ratios = [];
        findings.ForEach(plan.Among("ijcnn1", "w8a"), name =>
        {
            string path = Locations.Artifact($"{name}-repeated");
            File.WriteAllText(
                path, string.Concat(Enumerable.Repeat(File.ReadAllText(Catalogue.PlainFile(name)), Copies)));
            ratios.AddRange(
                Networks.SelectMany(network => Compare(program.Value, Catalogue.Load(name), path, network, findings)));
            File.Delete(path);
        });
        if (ratios.Count > 0)
        {
            findings.Targets.Add(
                new Target("Time of two ranks over two threads, worst", MostSlowdown, ratios.Max(), IsCeiling: true));
        }

        findings.Notes.Add(
            $"Each file is repeated {Copies} times. Times are the command's `solve_seconds` with `--repeat`, "
            + "and are not gated.");
        findings.Notes.Add(
            "Ranks pick their rows while they read, which is not timed; threads deal them out within the solve.");
        return findings;
    }

    /// <summary>The launcher for ranks on this machine only, over shared memory.</summary>
    public static string[] OpenMpi(int ranks, string layers = "ob1") =>
    [
        "mpirun.openmpi", "--host", $"localhost:{ranks}", "-n", $"{ranks}", "--stdin", "none", "--mca", "pml", layers,
        "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo",
        .. Environment.IsPrivilegedProcess ? ["--allow-run-as-root"] : Array.Empty<string>(),
        .. ranks > Environment.ProcessorCount
            ? ["--bind-to", "none", "--mca", "mpi_yield_when_idle", "1"]
            : Array.Empty<string>(),
    ];

    private static Func<double> Timed(Case problem, string[] command) =>
        () => RanksSection.Fit(problem, command).GetProperty("solve_seconds").GetDouble();

    private static double[] Compare(
        string program, Case problem, string path, (string Name, string[] Flags) network, Findings findings)
    {
        string[] fit = [program, "fit", path, .. problem.Data.Flags, "--repeat", "8", "--json", .. network.Flags];
        Func<double> Ranks(string[] launcher) =>
            Timed(problem, [.. launcher, .. fit, "--threads", "1", "--mpi"]);

        double[] best = Race.Best(
            3, 0, Timed(problem, [.. fit, "--threads", "2"]), Ranks(OpenMpi(2)), Ranks([.. Mpich, "-n", "2"])),
            ratios = [best[1] / best[0], best[2] / best[0]];
        findings.AddRow([problem.Name, network.Name, .. best.Select(Milliseconds), .. ratios.Select(Times)]);
        return ratios;
    }
}
