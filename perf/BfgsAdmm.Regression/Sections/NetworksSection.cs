using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>Solves over slow links, which perf/network makes and removes, beside the cost model's prediction.</summary>
internal static partial class NetworksSection
{
    public const string Name = "networks";

    private const int DelayMilliseconds = 20;

    private static readonly Link Fast = new("1 Gb/s", 2, "1gbit", 0), Slow = new("100 Mb/s", 2, "100mbit", 0),
        Far = new($"{DelayMilliseconds} ms", 8, "1gbit", DelayMilliseconds);

    private static readonly Trial[] Trials =
    [
        new("words-lasso-4", Fast), new("pairs-lasso-5", Fast), new("pairs-ridge", Fast),
        new("words-lasso-4", Slow), new("pairs-lasso-5", Slow), new("pairs-ridge", Slow),
        new("reuters-lasso", Far), new("reuters-ridge", Far),
        new(Catalogue.Paper, Far, MostDelays: 55), new(Catalogue.Paper, Far, OnRing: true, MostDelays: 70),
    ];

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Slow networks", "Case", "Link", "Ranks", "Rounds", "1 rank, ms", "ms", "Predicted, ms",
            "Of that, messages", "Over predicted");
        var program = new Lazy<string>(ProcessSection.BuildAot);
        Dictionary<Link, string[]> flags = [];
        Dictionary<string, Outcome> alone = [];
        List<double> misses = [];
        findings.ForEach(Trials.Where(trial => plan.Cases.Contains(trial.Case)), trial =>
        {
            (Case problem, Link link) = (Catalogue.Load(trial.Case), trial.Link);
            string[] described = flags[link] = flags.GetValueOrDefault(link) ?? Describe(program.Value, link);
            Outcome one = alone[trial.Case] =
                alone.GetValueOrDefault(trial.Case) ?? Solve(problem, MpiSection.OpenMpi(1), program.Value, []);
            string[] mode = trial.OnRing ? ["--graph", "ring", "--neighbours-only"] : [];
            Outcome outcome = Solve(problem, link.Launcher, program.Value, [.. described, .. mode]);
            double crowding = Math.Max(1, (double)link.Ranks / Environment.ProcessorCount);
            double predicted =
                outcome.Messages + (outcome.Work * crowding * one.Seconds / one.Work);
            string name = trial.OnRing ? $"{trial.Case}, neighbours only" : trial.Case;
            findings.AddRow(
                name, link.Name, $"{link.Ranks}", $"{outcome.Rounds}", Milliseconds(one.Seconds),
                Milliseconds(outcome.Seconds), Milliseconds(predicted), Milliseconds(outcome.Messages),
                Times(outcome.Seconds / predicted));
            misses.Add(Math.Max(outcome.Seconds / predicted, predicted / outcome.Seconds));
            if (trial.MostDelays is double most)
            {
                findings.Targets.Add(new Target(
                    $"Delays of {link.Name}, {name}", most, 1000 * outcome.Seconds / link.Delay, IsCeiling: true));
            }
        });
        findings.Targets.AddRange(misses.Count == 0
            ? []
            : [new Target("Time against the cost model's, worst factor", 2, misses.Max(), IsCeiling: true)]);
        findings.Notes.Add(
            $"Ranks of one thread in network namespaces, over TCP, at tolerance {Case.MatchingTolerance:0e0}. "
            + "Each solve is told what `info --mpi` measured: "
            + string.Join("; ", flags.Select(each => $"`{string.Join(' ', each.Value)}` for {each.Key.Name}"))
            + ". The prediction is the cost model's for the rounds and messages that the solve took. Its work is "
            + "scaled by how the model fares on one rank of this machine, and by the ranks that share a core.");
        return findings;
    }

    private static string[] Describe(string program, Link link) =>
        JsonElement.Parse(
            ChildProcess.Run(link.Launcher[0], [.. link.Launcher[1..], program, "info", "--mpi", "--json"]))
            .GetProperty("network").GetProperty("flags").GetString()!.Split(' ');

    private static Outcome Solve(Case problem, string[] launcher, string program, string[] flags)
    {
        string log = Locations.Artifact("plans.txt");
        string[] command = RanksSection.Command(program, problem, ["--repeat", "2", "--verbose", .. flags]);
        JsonElement json = RanksSection.Fit(problem, ["sh", "-c", "\"$@\" 2>\"$0\"", log, .. launcher, .. command]);
        GroupCollection forecast = Forecast().Match(File.ReadAllText(log)).Groups;
        double Seconds(string name) => double.Parse(forecast[name].Value, CultureInfo.InvariantCulture);
        return new Outcome(
            json.GetProperty("solve_seconds").GetDouble(), json.GetProperty("rounds").GetInt32(), Seconds("work"),
            Seconds("messages"));
    }

    [GeneratedRegex(@"(?<work>\S+) s of work and (?<messages>\S+) s of messages")]
    private static partial Regex Forecast();

    private sealed record Link(string Name, int Ranks, string Rate, int Delay)
    {
        public string[] Launcher => Environment.IsPrivilegedProcess
            ? [Path.Combine(Locations.Root, "perf", "network"), $"{Ranks}", Rate, $"{Delay}"]
            : throw new NotMeasuredException("needs root, to make network namespaces");
    }

    private sealed record Trial(string Case, Link Link, bool OnRing = false, double? MostDelays = null)
    {
        public override string ToString() => $"{Case} at {Link.Name}";
    }

    private sealed record Outcome(double Seconds, int Rounds, double Work, double Messages);
}
