using BfgsAdmm.Regression.Peers;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>A Tweedie ridge against both solvers of scikit-learn's TweedieRegressor.</summary>
internal static class AmountsSection
{
    public const string Name = "amounts";

    private static readonly string[] Solvers = ["lbfgs", "newton-cholesky"];

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Amounts against scikit-learn", "Its solver", "2 threads, ms", "1 thread, ms", "scikit-learn, ms",
            "Its tolerance", "Its error", "Speed, 2", "Speed, 1");
        findings.ForEach(plan.Among(Catalogue.Policies), name => Compare(plan, name, new Policies(), findings));
        return findings;
    }

    private static void Compare(Plan plan, string name, Policies policies, Findings findings)
    {
        (int rounds, double error) = (0, 0);
        Func<double> Ours(int threads) => plan.Ours(
            () => policies.Solve(new SolverSettings { Threads = threads, Tolerance = Case.MatchingTolerance }),
            result => (rounds, error) = (result.Rounds, Case.RequireSmall(policies.RelativeError(Fit.Of(result)))));
        using var python = ScriptPeer.Python("tweedie.py", policies.Rows, "python3-sklearn");
        TunedPeer[] peers = Array.ConvertAll(Solvers, solver => new TunedPeer(
            $"scikit-learn {solver} {name}",
            tolerance =>
            {
                double seconds = python.Ask($"{solver} {Policies.Power} {Policies.L2} {tolerance}");
                double[] point = python.Read("solution");
                return (policies.RelativeError(new Fit(point[..^1], point[^1])), seconds);
            },
            TunedPeer.UsualFile)
        {
            Powers = (1, 7),
        });

        double[] best = Race.Best(2, 0, [Ours(2), Ours(1), .. peers.Select(peer => (Func<double>)peer.Seconds)]);
        foreach ((string solver, TunedPeer peer, double seconds) in Solvers.Zip(peers, best[2..]))
        {
            findings.AddRow(
                solver, Milliseconds(best[0]), Milliseconds(best[1]), Milliseconds(seconds),
                $"{peer.Attempt.Tolerance:0e0}", $"{peer.Attempt.Error:0e0}", Times(seconds / best[0]),
                Times(seconds / best[1]));
        }

        double theirs = best[2..].Min();
        findings.Record(name, "one thread over scikit-learn", Quantity.TimeRatio, best[1] / theirs);
        findings.Targets.Add(new Target("Tweedie speed over scikit-learn", 5, theirs / best[0], theirs / best[1]));
        findings.Notes.Add(
            $"{Policies.Count:N0} generated policies with {Policies.Categories} categories, which make "
            + $"{policies.Rows.Features} features; {policies.ShareOfZeros:0%} have no claim. The power is "
            + $"{Policies.Power} and l2 {Policies.L2:0e0}. Both sides get the same sparse rows, and the peer's BLAS "
            + "has all threads. Ours runs at tolerance 1e-3, and reaches "
            + $"error {Math.Abs(error):0e0} in {rounds} rounds.");
    }
}
