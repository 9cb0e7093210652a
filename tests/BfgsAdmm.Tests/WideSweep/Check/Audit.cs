using static System.FormattableString;

namespace BfgsAdmm.Tests.WideSweep.Check;

/// <summary>What a solve says of its point, which is laid out as the oracle's are.</summary>
internal sealed record Claim(double[] Point, bool Converged, double Objective, double? GapBound)
{
    public static Claim Of(WideProblem problem, SolveResult result) => new(
        problem.Exact.PointOf(result), result.Status == SolveStatus.Converged, result.Objective, result.GapBound);
}

/// <summary>
/// A claim put to the test by code that shares nothing with the solver. The lowest objective that it finds stands in
/// for F*, so it can miss an error but not invent one.
/// </summary>
internal sealed record Audit(Claim Claim, double AtZero, double AtPoint, double Lowest, double Rounding, bool Feasible)
{
    public const double Promised = 1e-6;

    private const double Epsilon = 2.2e-16;

    /// <summary>(F(x) − F*) / (F(0) − F*). Zero itself may be the optimum.</summary>
    public double Error => (AtPoint - Lowest) / Math.Max(AtZero - Lowest, 1e-6 * Math.Abs(AtZero));

    public bool FalselyConverged => Claim.Converged && !(Error <= Promised);

    public IEnumerable<string> Faults => new[]
    {
        FalselyConverged ? "falsely converged" : null,
        Feasible ? null : "out of bounds",
        Math.Abs(Claim.Objective - AtPoint) <= Rounding
            ? null
            : Invariant($"objective {Claim.Objective}, not {AtPoint}"),
        Claim.GapBound + Rounding < AtPoint - Lowest
            ? Invariant($"gap bound {Claim.GapBound:0.0e0}, below {AtPoint - Lowest:0.0e0}")
            : null,
    }.OfType<string>();

    public static Audit Of(WideProblem problem, Claim claim)
    {
        var objective = new SparseObjective(problem, claim.Point);
        Point point = objective.At(objective.Given);
        double atZero = objective.At(new double[point.X.Length]).Value;
        bool feasible = !objective.Coordinates.Where((term, j) => point.X[j] < term.Lower || point.X[j] > term.Upper)
            .Any();
        double lowest = new Descent(objective, point, atZero).Run();
        double rounding = (1e-11 * Math.Abs(point.Value)) + (1e-13 * Math.Abs(atZero)) + Cancelling(objective, point);
        return new Audit(claim, atZero, point.Value, lowest, rounding, feasible);
    }

    // What the objective can lose if each prediction is off by the rounding error of its terms.
    private static double Cancelling(SparseObjective objective, Point point)
    {
        double[] errors = new double[point.Predictions.Length], curvatures = point.Losses.Diagonal(0);
        foreach (((int[] places, double[] values, int c), double x) in objective.Coordinates.Zip(point.X))
        {
            for (int entry = 0; entry < places.Length; entry++)
            {
                errors[places[entry] + c] += 2 * Epsilon * Math.Abs(x * values[entry]);
            }
        }

        double[] slopes = point.Losses.Slopes;
        return errors.Select((error, at) => error * (Math.Abs(slopes[at]) + (curvatures[at] * error))).Sum();
    }
}
