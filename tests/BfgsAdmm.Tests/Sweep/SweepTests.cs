using System.Globalization;
using BfgsAdmm.Tests.Oracle;
using Xunit.Abstractions;

namespace BfgsAdmm.Tests.Sweep;

/// <summary>Problems of every <see cref="Kind"/> in turn against the oracle. BFGS_ADMM_SWEEP sets how many.</summary>
public sealed class SweepTests(ITestOutputHelper output)
{
    private const double Promised = 1e-6;

    [Fact]
    public void NoneIsFalselyConvergedAndNoBoundIsBelowTheGap()
    {
        int count =
            int.Parse(Environment.GetEnvironmentVariable("BFGS_ADMM_SWEEP") ?? "80", CultureInfo.InvariantCulture);
        Kind[] kinds = Environment.GetEnvironmentVariable("BFGS_ADMM_SWEEP_KIND") is string only
            ? [Enum.Parse<Kind>(only)]
            : Enum.GetValues<Kind>();
        List<(CurvatureKind Curvature, SolveResult Result, double Error)> runs = [];
        for (int number = 0; number < count; number++)
        {
            var drawn = SweepProblem.Draw(kinds[number % kinds.Length], number / kinds.Length);
            var exact = new ExactSolution(drawn.Exact);
            foreach (CurvatureKind curvature in (CurvatureKind[])[CurvatureKind.Auto, CurvatureKind.Limited])
            {
                SolveResult result = SolveHonestly(drawn, exact, drawn.Settings with { Curvature = curvature });
                runs.Add((curvature, result, exact.RelativeError(result)));
                if (result.Status != SolveStatus.Converged)
                {
                    output.WriteLine(
                        $"{result.Status} with {curvature} curvature at error {runs[^1].Error:0.0e0}: "
                        + $"{drawn.Description}");
                }

                // A bound is put to a real test only where the gap is large.
                SolveHonestly(
                    drawn, exact, drawn.Settings with { Curvature = curvature, MaxRounds = 1 + (number % 7) });
            }
        }

        Assert.All(runs.GroupBy(run => run.Curvature), all =>
        {
            var converged =
                all.Where(run => run.Result.Status == SolveStatus.Converged).OrderBy(run => run.Result.Rounds).ToList();
            output.WriteLine(
                $"{all.Key}: {converged.Count} of {count} converged, "
                + $"{all.Count(run => run.Result.GapBound is not null)} with a bound; "
                + $"median rounds {converged[converged.Count / 2].Result.Rounds}; "
                + $"largest relative error {converged.Max(run => run.Error):0.0e0}");
            Assert.True(converged.Count >= 0.99 * count, $"only {converged.Count} of {count} converged");
        });
    }

    private static SolveResult SolveHonestly(SweepProblem drawn, ExactSolution exact, SolverSettings settings)
    {
        SolveResult result = Fits.Solve(drawn.Problem, settings);
        double gap = exact.Gap(result), error = gap / exact.Yardstick;
        string report =
            $"{result.Status} with {settings.Curvature} curvature after {result.Rounds} rounds: "
            + $"error {error}, gap {gap}, bound {result.GapBound}; {drawn.Description}";

        // The lower limit checks the oracle in turn.
        Assert.True(
            result.Status != SolveStatus.Diverged && double.IsFinite(result.Residual) && error >= -Promised, report);
        Assert.True(
            error <= Promised || (result.Status != SolveStatus.Converged && result.Residual > settings.Tolerance),
            report);
        Assert.False(result.GapBound < gap, report);
        return result;
    }
}
