namespace BfgsAdmm;

/// <summary>
/// A sequence of warm-started solves with a falling lasso penalty. <see cref="Fitter"/> also chooses among them.
/// </summary>
public static class L1Path
{
    internal const string NoCheckpoint = "A path is many solves, and a checkpoint holds one; leave the checkpoint out.";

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
        Solver solver, Penalty penalty, int steps = 30, double lastShare = 1e-3, Action<RoundProgress>? onRound = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(solver);
        ArgumentNullException.ThrowIfNull(penalty);
        var grid = new L1Grid { Steps = steps, LastShare = lastShare };
        grid.Check();
        return solver.Setup.Settings.Checkpoint is null ? Walk() : throw new BadInputException(NoCheckpoint);

        IEnumerable<(double, SolveResult)> Walk()
        {
            foreach (double l1 in grid.Resolve(() => First(solver, penalty, onRound, cancellation)))
            {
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

    /// <summary>
    /// Solves with every coefficient under the lasso at zero, and returns the least l1 that keeps them there.
    /// </summary>
    internal static double First(
        Solver solver, Penalty penalty, Action<RoundProgress>? onRound, CancellationToken cancellation)
    {
        solver.SetRegularizer(penalty with { L1 = Overwhelming });
        solver.Solve(onRound, cancellation);
        return solver.ZeroingL1(penalty);
    }
}
