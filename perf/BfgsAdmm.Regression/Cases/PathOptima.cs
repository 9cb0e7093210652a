namespace BfgsAdmm.Regression.Cases;

/// <summary>
/// The optimum at each step of a lasso path with an intercept, from a tight solve that plain code checks.
/// </summary>
internal sealed class PathOptima
{
    // Tight enough that the optima are known far better than the wanted error.
    private const double TightTolerance = 1e-6, MostViolationOverFirstL1 = 1e-4;

    private readonly PlainObjective[] objectives;
    private readonly double[] optima;

    public PathOptima(Rows rows, Loss loss, int steps, double lastShare)
    {
        IReadOnlyList<PathStep> tight = new Fitter
        {
            Settings = new() { Tolerance = TightTolerance, Threads = 2 },
            Path = new() { Steps = steps, LastShare = lastShare },
        }.Fit(Problem.FromRows(rows, loss)).Path;
        (L1, LastNonZeros) = ([.. tight.Select(step => step.L1)], tight[^1].Positions.Length);
        objectives = Array.ConvertAll(L1, l1 => new PlainObjective(rows, loss, new Penalty { L1 = l1 }));
        optima = [.. tight.Zip(objectives, (step, each) =>
            each.OptimumAt(Fit.Of(step), intercept: true, MostViolationOverFirstL1 * L1[0]))];
    }

    public double[] L1 { get; }

    public int LastNonZeros { get; }

    public double WorstError(IEnumerable<Fit> fits) =>
        fits.Select((fit, i) => objectives[i].RelativeError(fit, optima[i])).Max();
}
