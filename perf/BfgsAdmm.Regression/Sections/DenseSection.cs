using BfgsAdmm.Regression.Peers;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>
/// Dense least squares and a correlated group lasso at default settings, with NumPy's lstsq as the yardstick.
/// </summary>
internal static class DenseSection
{
    public const string Name = "dense";

    private const int GroupedFeatures = 10_000, GroupSize = 10;
    private const double ShareOfZeroing = 0.003, TightTolerance = 1e-7, MostViolationOverZeroing = 1e-6;

    // The targets in seconds are for a machine on which lstsq takes this long.
    private const double NominalLstsqSeconds = 0.5;

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Dense least squares and groups", "Case", "Rounds", "Non-zeros", "Error", "2 threads, ms",
            "1 thread, ms", "lstsq, ms");
        var leastSquares = new Lazy<(Rows Rows, Fit Solution, double Seconds)>(RunLstsq);
        findings.ForEach(plan.Among(Catalogue.LeastSquares), name =>
        {
            (Rows rows, Fit solution, double lstsq) = leastSquares.Value;
            Time(name, rows, new Penalty(), new PlainObjective(rows, Loss.Squared, new Penalty()).Value(solution), 1.5,
                lstsq);
        });
        findings.ForEach(plan.Among(Catalogue.Groups), name =>
        {
            (Rows rows, Penalty penalty, double optimum) = GroupLasso();
            Time(name, rows, penalty, optimum, 1, leastSquares.Value.Seconds);
        });
        findings.Notes.Add(
            "Both are generated, and fitted at default settings without an intercept. "
            + $"{Catalogue.LeastSquares} is 3,000 × 2,000 with correlation 0.99 between adjacent features; "
            + $"lstsq always solves that one. {Catalogue.Groups} is 100 × {GroupedFeatures:N0} with correlation 0.9 "
            + $"between any two features, in groups of {GroupSize}, "
            + $"at {ShareOfZeroing} of the penalty that leaves none.");
        return findings;

        void Time(string name, Rows rows, Penalty penalty, double optimum, double mostSeconds, double lstsq)
        {
            var objective = new PlainObjective(rows, Loss.Squared, penalty);
            (SolveResult result, double error) = (null!, 0);
            Func<double> Ours(int threads) => plan.Ours(
                () => Solve(rows, penalty, new SolverSettings { Threads = threads }),
                solved =>
                    (result, error) = (solved, Case.RequireSmall(objective.RelativeError(Fit.Of(solved), optimum))));
            double[] best = Race.Best(1, 6, Ours(1), Ours(2));
            findings.AddRow(
                name, $"{result.Rounds}", $"{result.Coefficients.ToArray().Count(value => value != 0):N0}",
                $"{Math.Abs(error):0e0}",
                Milliseconds(best[1]), Milliseconds(best[0]), Milliseconds(lstsq));
            findings.Record(name, "one thread over lstsq", Quantity.TimeRatio, best[0] / lstsq);
            findings.Targets.Add(new Target($"Seconds, {name}", mostSeconds, best[1], best[0], IsCeiling: true));
            findings.Targets.Add(new Target(
                $"Time over NumPy's lstsq, {name}", mostSeconds / NominalLstsqSeconds, best[1] / lstsq, best[0] / lstsq,
                IsCeiling: true));
        }
    }

    private static SolveResult Solve(Rows rows, Penalty penalty, SolverSettings settings)
    {
        using var solver = new Solver(Problem.FromRows(rows, Loss.Squared, penalty, intercept: false), settings);
        return solver.Solve();
    }

    // Not in turns with ours, because its BLAS threads spin for a while after each call.
    private static (Rows, Fit, double) RunLstsq()
    {
        Rows rows = new Generated(3000, 2000) { ChainCorrelation = 0.99 }.For(Loss.Squared);
        using var numpy = ScriptPeer.Python("lstsq.py", rows, "python3-numpy");
        double seconds = Race.Best(2, 0, () => numpy.Ask("solve"))[0];
        return (rows, new Fit(numpy.Read("solution")), seconds);
    }

    private static (Rows, Penalty, double Optimum) GroupLasso()
    {
        Rows rows = new Generated(100, GroupedFeatures)
        {
            CommonCorrelation = 0.9,
            IsInformative = j => j % (GroupedFeatures / 5) < GroupSize,
        }.For(Loss.Squared);
        int[] groupOfFeature = [.. Enumerable.Range(0, GroupedFeatures).Select(j => j / GroupSize)];
        var groups = new Penalty { GroupLasso = 1, Groups = groupOfFeature };
        double zeroing = new PlainObjective(rows, Loss.Squared, groups).ZeroingGroupLasso();
        Penalty penalty = groups with { GroupLasso = ShareOfZeroing * zeroing };
        var tight = Fit.Of(Solve(rows, penalty, new SolverSettings { Tolerance = TightTolerance }));
        return (rows, penalty,
            new PlainObjective(rows, Loss.Squared, penalty).OptimumAt(
                tight, intercept: false, MostViolationOverZeroing * zeroing));
    }
}
