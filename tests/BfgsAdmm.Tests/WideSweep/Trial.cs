using System.Diagnostics;
using BfgsAdmm.Tests.Oracle;
using BfgsAdmm.Tests.WideSweep.Check;
using static System.FormattableString;

namespace BfgsAdmm.Tests.WideSweep;

/// <summary>One timed and audited solve.</summary>
internal sealed record Run(SolveStatus Status, string Counts, TimeSpan Time, Audit Audit, TimeSpan AuditTime)
{
    public bool Solved => Status == SolveStatus.Converged && !Audit.FalselyConverged;
}

/// <summary>A problem of the sweep solved by default, and perhaps with each curvature forced.</summary>
internal sealed record Trial(int Seed, string Description, Run Default, (CurvatureKind Kind, Run? Run)[] Forced)
{
    public const string Header =
        "seed\tproblem\tstatus\trounds\tgradients\thessians\tseconds\terror\tcheck seconds\tforced\tfaults";

    // More than one thread does on any processor.
    private const double MostFlopsPerSecond = 1e11;

    public IEnumerable<string> Faults => Default.Audit.Faults.Concat(
        Forced.SelectMany(each => each.Run?.Audit.Faults.Select(fault => $"{each.Kind}: {fault}") ?? []));

    /// <summary>Whether no forced curvature solved the problem in under half the default's time, or alone.</summary>
    public bool DefaultKeepsUp => !Forced.Any(each =>
        each.Run is { Solved: true } forced && (!Default.Solved || Default.Time > 2 * forced.Time));

    public string Line => string.Join(
        '\t',
        Seed,
        Description,
        Default.Status,
        Default.Counts,
        Invariant($"{Default.Time.TotalSeconds:0.000}\t{Default.Audit.Error:0.0e0}"),
        Invariant($"{Default.AuditTime.TotalSeconds:0.00}"),
        string.Join(", ", Forced.Select(each => each.Run is null
            ? $"{each.Kind} skipped"
            : Invariant($"{each.Kind} {each.Run.Status} {each.Run.Time.TotalSeconds:0.000}"))),
        string.Join("; ", Faults));

    public static Trial Of(int seed, WideProblem problem, TimeSpan? limit = null, bool forces = false)
    {
        Run chosen = Solve(problem, CurvatureKind.Auto, limit);
        CurvatureKind[] kinds = forces ? [CurvatureKind.Dense, CurvatureKind.Limited] : [];
        (CurvatureKind Kind, Run? Run)[] forced = [.. kinds.Select(kind => (kind, Force(problem, kind, chosen)))];

        // What one run reaches counts against the others too.
        double lowest = forced.Select(each => each.Run ?? chosen).Append(chosen).Min(run => run.Audit.Lowest);
        Run? Judged(Run? run) => run is null ? null : run with { Audit = run.Audit with { Lowest = lowest } };
        forced = [.. forced.Select(each => (each.Kind, Judged(each.Run)))];
        return new Trial(seed, problem.Description, Judged(chosen)!, forced);
    }

    private static Run Solve(WideProblem problem, CurvatureKind curvature, TimeSpan? limit)
    {
        (SolveResult result, TimeSpan time) = problem.Solve(problem.Settings with { Curvature = curvature }, limit);
        var clock = Stopwatch.StartNew();
        var audit = Audit.Of(problem, Claim.Of(problem, result));
        string counts = $"{result.Rounds}\t{result.GradientEvaluations}\t{result.HessianEvaluations}";
        return new Run(result.Status, counts, time, audit, clock.Elapsed);
    }

    private static Run? Force(WideProblem problem, CurvatureKind kind, Run chosen)
    {
        try
        {
            return kind == CurvatureKind.Dense && !MatricesAreWithinReach(problem, chosen)
                ? null
                : Solve(problem, kind, chosen.Time);
        }
        catch (BadInputException) when (kind == CurvatureKind.Dense)
        {
            return null;
        }
    }

    // Forced matrices heed no memory budget, and cancelling does not cut a factorisation short.
    private static bool MatricesAreWithinReach(WideProblem problem, Run chosen)
    {
        ExactProblem exact = problem.Exact;
        double order = problem.NeighboursOnly ? problem.Coordinates
            : exact.Penalty is { L1: 0, GroupLasso: 0, Lower.IsEmpty: true }
                ? exact.Rows.SelectMany(row => row.Columns).Distinct().Count() * exact.Outputs
            : chosen.Audit.Claim.Point.Count(x => x != 0);
        double squares = problem.GraphName is null ? 4 : 6 + (2.5 * problem.Agents);
        return squares * order * order * sizeof(double) <= problem.Settings.MemoryBudget
            && Math.Pow(order, 3) / 3 <= MostFlopsPerSecond * chosen.Time.TotalSeconds;
    }
}
