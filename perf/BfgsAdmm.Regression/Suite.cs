using BfgsAdmm.Regression.Sections;

namespace BfgsAdmm.Regression;

/// <summary>Runs the sections of a plan and judges them.</summary>
internal static class Suite
{
    public static OrderedDictionary<string, Func<Plan, Findings>> Sections { get; } = new()
    {
        [LiblinearSection.Name] = LiblinearSection.Run,
        [CountsSection.Name] = CountsSection.Run,
    };

    /// <summary>Returns whether the run passed.</summary>
    public static bool Run(Plan plan, string command, string baselinePath, bool savesBaseline, bool updatesDocs)
    {
        List<Reading> baseline = BaselineFile.Read(baselinePath);
        List<Findings> sections = [.. Sections.Keys.Where(plan.Sections.Contains).Select(name => Measure(name, plan))];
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
        if (updatesDocs && isComplete)
        {
            File.WriteAllText(Locations.DocsPage, Markdown.Splice(File.ReadAllText(Locations.DocsPage), report.Figures()));
        }

        Console.Write($"{report.TargetsTable()}{report.Verdict()}");
        return failures.Count == 0;
    }

    private static Findings Measure(string section, Plan plan)
    {
        Findings findings = null!;
        double seconds = Race.Seconds(() => findings = Sections[section](plan));
        Console.WriteLine($"{Markdown.Of(findings)}\n({section} took {seconds:0} s)\n");
        return findings;
    }
}
