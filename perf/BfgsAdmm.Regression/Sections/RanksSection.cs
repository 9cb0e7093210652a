using System.Globalization;
using System.Text.Json;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>What more ranks gain on a large problem, and what they send, with one thread a rank.</summary>
internal static class RanksSection
{
    public const string Name = "ranks";

    private const int Many = 8;

    private static readonly string[] SlowNetwork = ["--latency", "5e-5", "--bandwidth", "1.25e8"];

    private static readonly Dictionary<string, double> MostMegabytes = new()
    {
        ["words-lasso-4"] = 6,
        ["words-lasso-6"] = 30,
        ["pairs-lasso-5"] = 35,
        ["pairs-ridge"] = 120,
    };

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "More ranks against one", "Case", "Rounds on 1, 2, 8", "1 rank, ms", "2 ranks, ms", "Gain",
            "Busiest of 8, ms", "Share of one's", "Its MB");
        var program = new Lazy<string>(ProcessSection.BuildAot);
        List<double> gains = [];
        findings.ForEach(plan.Among([.. Catalogue.Nine, .. Catalogue.Clicks]), name =>
        {
            double gain = Compare(program.Value, Catalogue.Load(name), findings);
            gains.AddRange(Catalogue.Nine.Contains(name) ? [gain] : []);
        });
        if (gains.Count > 0)
        {
            string cases = $"{gains.Count} large";
            findings.Targets.InsertRange(0,
            [
                new($"Two ranks over one, geometric mean of {cases}", 1.5, Math.Exp(gains.Average(Math.Log))),
                new($"Two ranks over one, least of {cases}", 1.1, gains.Min()),
            ]);
        }

        findings.Notes.Add(
            $"The Native AOT command under Open MPI over shared memory, at tolerance {Case.MatchingTolerance:0e0}. "
            + "Times are its `solve_seconds`, and for 8 ranks its `busy_seconds`; they are not gated. The megabytes "
            + "are all that the busiest of 8 ranks sends when told of 50 µs and 1 Gb/s, by Open MPI's monitor.");
        return findings;
    }

    /// <summary>The command that fits a case on the ranks of a launcher.</summary>
    public static string[] Command(string program, Case problem, params string[] flags) =>
    [
        program, "fit", Catalogue.PlainFile(problem.Name), .. problem.Data.Flags,
        "--tol", $"{Case.MatchingTolerance}", "--threads", "1", "--mpi", "--json", .. flags,
    ];

    /// <summary>Runs it, and checks its fit.</summary>
    public static JsonElement Fit(Case problem, string[] command)
    {
        string output = ChildProcess.Run(command[0], command[1..]);
        problem.RequireAccurate(ProcessSection.ReadJson(output));
        return JsonElement.Parse(output);
    }

    private static double Compare(string program, Case problem, Findings findings)
    {
        bool isTall = Catalogue.Clicks.Contains(problem.Name);
        Dictionary<int, int> rounds = [];
        double oneBusy = double.PositiveInfinity;
        Func<double> On(int ranks, string key) => () =>
        {
            JsonElement json = Fit(
                problem, [.. MpiSection.OpenMpi(ranks), .. Command(program, problem, "--repeat", isTall ? "1" : "2")]);
            rounds[ranks] = json.GetProperty("rounds").GetInt32();
            oneBusy = ranks == 1 ? Math.Min(oneBusy, json.GetProperty("busy_seconds").GetDouble()) : oneBusy;
            return json.GetProperty(key).GetDouble();
        };

        double[] best =
            Race.Best(isTall ? 2 : 3, 8, On(1, "solve_seconds"), On(2, "solve_seconds"), On(Many, "busy_seconds"));
        (double gain, double share) = (best[0] / best[1], best[2] / oneBusy);
        double? megabytes = MostMegabytes.ContainsKey(problem.Name) ? MostSent(program, problem) / 1e6 : null;
        findings.AddRow(
            problem.Name, string.Join(", ", rounds.Values), Milliseconds(best[0]), Milliseconds(best[1]), Times(gain),
            Milliseconds(best[2]), Number(share), megabytes is null ? "" : Number(megabytes.Value));
        findings.Targets.AddRange(isTall ? [new Target($"Two ranks over one, {problem.Name}", 1.6, gain)] : []);
        if (isTall || problem.Name.StartsWith("pairs", StringComparison.Ordinal))
        {
            findings.Targets.Add(
                new Target($"Busiest of 8 ranks over one, {problem.Name}", 0.25, share, IsCeiling: true));
        }

        if (megabytes is double sent)
        {
            findings.Targets.Add(new Target(
                $"MB from the busiest of 8 ranks, {problem.Name}", MostMegabytes[problem.Name], sent, IsCeiling: true));
            findings.Record(problem.Name, "sent by the busiest of 8 ranks", Quantity.Bytes, sent * 1e6);
        }

        return gain;
    }

    // Each rank writes a line for each peer: E for the program's own messages or I for MPI's, two ranks, and the bytes.
    private static double MostSent(string program, Case problem)
    {
        string folder = Directory.CreateDirectory(Locations.Artifact("traffic")).FullName;
        Fit(problem,
        [
            .. MpiSection.OpenMpi(Many, "ob1,monitoring"), "--mca", "pml_monitoring_enable", "2", "--mca",
            "pml_monitoring_enable_output", "3", "--mca", "pml_monitoring_filename", Path.Combine(folder, "rank"),
            .. Command(program, problem, SlowNetwork),
        ]);
        double most = Directory.GetFiles(folder).Max(report => File.ReadLines(report)
            .Select(line => line.Split('\t', ' ')).Where(fields => fields[0] is "E" or "I")
            .Sum(fields => double.Parse(fields[3], CultureInfo.InvariantCulture)));
        Directory.Delete(folder, recursive: true);
        return most;
    }
}
