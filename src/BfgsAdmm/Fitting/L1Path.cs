namespace BfgsAdmm;

/// <summary>A sequence of warm-started solves with a falling lasso penalty.</summary>
public static class L1Path
{
    // Beyond any gradient, and far from overflow when multiplied by a weight.
    private const double Overwhelming = 1e100;

    /// <summary>
    /// Solves at values of l1 that fall geometrically from the least at which every coefficient under the lasso is
    /// zero, one solve for each item taken. A solve that is cancelled ends the sequence.
    /// </summary>
    /// <param name="solver">A solver without a checkpoint. Its regulariser is replaced.</param>
    /// <param name="penalty">The other terms; its own <see cref="Penalty.L1"/> is not used.</param>
    /// <param name="steps">The number of values.</param>
    /// <param name="lastShare">The last value over the first.</param>
    /// <param name="onRound">Called after each round of each solve.</param>
    /// <param name="cancellation">Ends the solve that is under way.</param>
    public static IEnumerable<(double L1, SolveResult Result)> Solve(
        Solver solver, Penalty penalty, int steps = 30, double lastShare = 1e-3, Action<RoundProgress>? onRound = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(solver);
        ArgumentNullException.ThrowIfNull(penalty);
        Check(steps, lastShare);
        return solver.Setup.Settings.Checkpoint is null ? Walk() : throw new BadInputException("A path is many solves, and a checkpoint holds one; leave the checkpoint out.");

        IEnumerable<(double, SolveResult)> Walk()
        {
            solver.SetRegularizer(penalty with { L1 = Overwhelming });
            solver.Solve(onRound, cancellation);
            double first = solver.ZeroingL1(penalty);
            for (int step = 0; step < steps; step++)
            {
                double l1 = first * Math.Pow(lastShare, step / Math.Max(steps - 1.0, 1));
                solver.SetRegularizer(penalty with { L1 = l1 });
                SolveResult result = solver.Solve(onRound, cancellation);
                yield return (l1, result);
                if (result.Status == SolveStatus.Cancelled)
                {
                    break;
                }
            }
        }
    }

    internal static void Check(int steps, double lastShare)
    {
        BadInputException.ThrowUnlessPositive(steps, "The number of steps on the path");
        if (!(lastShare > 0 && lastShare < 1))
        {
            throw new BadInputException(FormattableString.Invariant($"The path's last l1 over its first must lie between 0 and 1, but is {lastShare}."));
        }
    }
}
