namespace BfgsAdmm.Regression;

/// <summary>What a run measures.</summary>
/// <param name="Sections">The sections to run.</param>
/// <param name="Cases">The cases that they may use.</param>
/// <param name="Slowdown">How many times our side does each timed piece of work.</param>
internal sealed record Plan(IReadOnlyList<string> Sections, IReadOnlyList<string> Cases, int Slowdown)
{
    public IEnumerable<string> Among(params string[] cases) => cases.Where(Cases.Contains);

    /// <summary>The case whose name the subject starts with, if any.</summary>
    public static string? CaseOf(Reading reading) => Array.Find(Catalogue.All, name => name == reading.Subject.Split(' ')[0]);

    public bool Covers(Reading reading) => Sections.Contains(reading.Section) && (CaseOf(reading) is not string name || Cases.Contains(name));

    /// <summary>A contestant that times our side's work.</summary>
    public Func<double> Ours(Action work) => () => Race.Seconds(() =>
    {
        for (int i = 0; i < Slowdown; i++)
        {
            work();
        }
    });

    /// <summary>A contestant that solves with default settings, once its result has been checked.</summary>
    public Func<double> Solving(Case problem, int threads)
    {
        var settings = new SolverSettings { Threads = threads };
        problem.RequireAccurate(Fit.Of(problem.Solve(settings)));
        return Ours(() => problem.Solve(settings));
    }
}
