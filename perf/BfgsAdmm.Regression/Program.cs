using System.CommandLine;
using BfgsAdmm.Regression;
using BfgsAdmm.Regression.Sections;

const int Failed = 1, BadUsage = 2;

Option<string[]> only = NameList("--only", "Sections to run", [.. Suite.Sections.Keys]),
    cases = NameList("--cases", "Cases to use", Catalogue.Names);
var countsOnly = new Option<bool>("--counts-only")
{
    Description = "Check the counts on the shared data, with no times and no peers.",
};
var slowdown = new Option<bool>("--slowdown")
{
    Description = "Do our side of every timed piece of work twice, which the gate must catch.",
};
var baseline = new Option<string>("--baseline") { Description = "The baseline file, instead of perf/baseline.json." };
var save =
    new Option<bool>("--save-baseline") { Description = "Replace the baseline's readings by those of this run." };
var updateDocs = new Option<bool>("--update-docs")
{
    Description = "Rewrite the figures in the docs from each section's last full run.",
};
var child = new Option<bool>(Suite.ChildFlag) { Hidden = true };
var root = new RootCommand("Measures the solver beside its peers, and fails if it has regressed.")
{
    only,
    cases,
    countsOnly,
    slowdown,
    baseline,
    save,
    updateDocs,
    child,
};
root.SetAction(given =>
{
    bool counts = given.GetValue(countsOnly), slow = given.GetValue(slowdown), saves = given.GetValue(save),
        updates = given.GetValue(updateDocs);
    string[]? Chosen(Option<string[]> option) => given.GetValue(option) is { Length: > 0 } names ? names : null;
    string? conflict = counts && Chosen(only) is not null ? "--counts-only and --only both choose the sections."
        : slow && (saves || updates || counts)
            ? "--slowdown is for checking the gate on times; its figures are never kept."
        : updates && (counts || Chosen(cases) is not null) ? "--update-docs needs every case of the sections that run."
        : null;
    if (conflict is not null)
    {
        Console.Error.WriteLine(conflict);
        return BadUsage;
    }

    var plan = new Plan(counts ? [CountsSection.Name] : Chosen(only) ?? [.. Suite.Sections.Keys],
        Chosen(cases) ?? (counts ? Catalogue.Seven : Catalogue.Names), slow ? 2 : 1);
    if (given.GetValue(child))
    {
        Suite.PrintFindings(plan);
        return 0;
    }

    return Suite.Run(
        plan, string.Join(' ', ["perf/run", .. args]), given.GetValue(baseline) ?? Locations.Baseline, saves, updates)
        ? 0
        : Failed;
});

ParseResult parsed = root.Parse(args);
int code = parsed.Invoke();
return parsed.Errors.Count > 0 ? BadUsage : code;

static Option<string[]> NameList(string flag, string purpose, string[] known) => new(flag)
{
    Description = $"{purpose}: {string.Join(", ", known)}.",
    AllowMultipleArgumentsPerToken = true,
    CustomParser = result =>
    {
        string[] names = [.. result.Tokens.SelectMany(token => token.Value.Split(','))];
        foreach (string unknown in names.Except(known))
        {
            result.AddError($"{flag} takes {string.Join(", ", known)}, not '{unknown}'.");
        }

        return names;
    },
};
