namespace BfgsAdmm.Regression;

/// <summary>What a run measures.</summary>
/// <param name="Sections">The sections to run.</param>
/// <param name="Cases">The cases that they may use.</param>
/// <param name="Slowdown">How many times our side does each timed piece of work.</param>
internal sealed record Plan(IReadOnlyList<string> Sections, IReadOnlyList<string> Cases, int Slowdown)
{
    public IEnumerable<string> Among(params string[] cases) => cases.Where(Cases.Contains);

    /// <summary>The case whose name the subject starts with, if any.</summary>
    public static string? CaseOf(Reading reading) =>
        Array.Find(Catalogue.Names, name => name == reading.Subject.Split(' ')[0]);

    public bool Covers(Reading reading) =>
        Sections.Contains(reading.Section) && (CaseOf(reading) is not string name || Cases.Contains(name));

    /// <summary>A contestant that times our side's work.</summary>
    public Func<double> Ours(Action work) => () => Race.Seconds(() =>
    {
        for (int i = 0; i < Slowdown; i++)
        {
            work();
        }
    });

    /// <summary>The same, with a check of each result that is not timed.</summary>
    public Func<double> Ours<T>(Func<T> work, Action<T> check) => () =>
    {
        T result = default!;
        double seconds = Ours(() => { result = work(); })();
        check(result);
        return seconds;
    };

    /// <summary>A contestant that solves with default settings, once its result has been checked.</summary>
    public Func<double> Solving(Case problem, int threads)
    {
        var settings = new SolverSettings { Threads = threads };
        problem.RequireAccurate(Fit.Of(problem.Solve(settings)));
        return Ours(() => problem.Solve(settings));
    }
}
