using System.Diagnostics;
using System.Text.Json;
using BfgsAdmm.Regression.Sections;

namespace BfgsAdmm.Regression;

/// <summary>Runs the sections of a plan and judges them.</summary>
internal static class Suite
{
    public const string ChildFlag = "--print-findings";

    public static OrderedDictionary<string, Func<Plan, Findings>> Sections { get; } = new()
    {
        [LiblinearSection.Name] = LiblinearSection.Run,
        [LargeSection.Name] = LargeSection.Run,
        [ColdSection.Name] = ColdSection.Run,
        [ClicksSection.Name] = ClicksSection.Run,
        [MemorySection.Name] = MemorySection.Run,
        [PathsSection.Name] = PathsSection.Run,
        [ClassesSection.Name] = ClassesSection.Run,
        [FoldsSection.Name] = FoldsSection.Run,
        [AmountsSection.Name] = AmountsSection.Run,
        [DenseSection.Name] = DenseSection.Run,
        [WideSection.Name] = WideSection.Run,
        [CliffsSection.Name] = CliffsSection.Run,
        [ReductionsSection.Name] = ReductionsSection.Run,
        [RanksSection.Name] = RanksSection.Run,
        [NetworksSection.Name] = NetworksSection.Run,
        [ProjectionSection.Name] = ProjectionSection.Run,
        [MlNetSection.Name] = MlNetSection.Run,
        [CurvatureSection.Name] = CurvatureSection.Run,
        [BandwidthSection.Name] = BandwidthSection.Run,
        [ThreadsSection.Name] = ThreadsSection.Run,
        [MpiSection.Name] = MpiSection.Run,
        [GrowthSection.Name] = GrowthSection.Run,
        [ProcessSection.Name] = ProcessSection.Run,
        [ParseSection.Name] = ParseSection.Run,
        [CountsSection.Name] = CountsSection.Run,
    };

    /// <summary>Returns whether the run passed.</summary>
    public static bool Run(Plan plan, string command, string baselinePath, bool savesBaseline, bool updatesDocs)
    {
        List<Reading> baseline = BaselineFile.Read(baselinePath);
        List<Findings> sections = [.. Sections.Keys.Where(plan.Sections.Contains)
            .Select(name => Measure(name, plan, savesBaseline ? [] : baseline))];
        List<Reading> readings = [.. sections.SelectMany(section => section.Readings)];
        List<string> failures = [.. sections.SelectMany(section => section.NotMeasured)];
        bool isComplete = failures.Count == 0;
        if (savesBaseline && isComplete)
        {
            baseline = Gate.Merge(baseline, readings, plan.Covers);
            BaselineFile.Write(baselinePath, baseline);
            Console.WriteLine("Saved the baseline.\n");
        }

        failures.AddRange(Gate.Check(baseline, readings, plan.Covers).Select(breach => breach.ToString()));
        var report = new RunReport(command, sections, failures);
        report.Save();
        if (updatesDocs && isComplete && LatestFindings.UpdateDocs(Sections.Keys) is string refusal)
        {
            failures.Add(refusal);
        }

        Console.Write($"{report.TargetsTable()}{report.Verdict()}");
        return failures.Count == 0;
    }

    /// <summary>The child's side of <see cref="InOwnProcess"/>.</summary>
    public static void PrintFindings(Plan plan) =>
        Console.WriteLine(JsonSerializer.Serialize(Sections[plan.Sections.Single()](plan), BaselineFile.Json));

    // What one section leaves in the memory pool and the heap could change the times of the next.
    private static Findings InOwnProcess(string section, Plan plan)
    {
        string[] arguments =
        [
            typeof(Suite).Assembly.Location, ChildFlag, "--only", section,
            .. plan.Cases.SelectMany(name => new[] { "--cases", name }),
            .. plan.Slowdown > 1 ? ["--slowdown"] : Array.Empty<string>(),
        ];
        try
        {
            return JsonSerializer.Deserialize<Findings>(ChildProcess.Run("dotnet", arguments), BaselineFile.Json)!;
        }
        catch (NotMeasuredException exception)
        {
            return new Findings(section, section, "Case") { NotMeasured = [$"{section}: {exception.Message}"] };
        }
    }

    private static Findings Measure(string section, Plan plan, List<Reading> baseline)
    {
        long start = Stopwatch.GetTimestamp();
        Findings findings = InOwnProcess(section, plan);
        if (Gate.SlowerThan(baseline, findings.Readings) is { Count: > 0 } slow)
        {
            // Noise seldom hits the same reading twice; a regression does.
            Console.WriteLine($"Measuring again: {string.Join(", ", slow.Select(reading => reading.Key()))}\n");
            Plan again =
                plan with { Cases = [.. plan.Cases.Where(name => slow.Any(reading => Plan.CaseOf(reading) == name))] };
            Gate.KeepFaster(findings.Readings, InOwnProcess(section, again).Readings);
        }

        if (plan.Slowdown == 1 && findings.NotMeasured.Count == 0 && Catalogue.Names.All(plan.Cases.Contains))
        {
            LatestFindings.Keep(section, findings);
        }

        Console.WriteLine($"{Markdown.Of(findings)}\n({section} took {Race.Since(start):0} s)\n");
        return findings;
    }
}
