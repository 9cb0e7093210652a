using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>
/// The part of a checkpoint that every later release reads, whatever becomes of the methods. Entries may be added after
/// these, but their names, types and order stay.
/// </summary>
/// <param name="Point">The user's coefficients, then the intercept if there is one.</param>
/// <param name="Objective">The user's objective there.</param>
/// <param name="Counts">The work so far.</param>
/// <param name="Ending">How the solve ended, if it has.</param>
/// <param name="Tolerance">The tolerance that it was judged by.</param>
internal sealed record CheckpointCore(
    double[] Point, double Objective, WorkCounts Counts, SolveStatus? Ending, double Tolerance)
{
    public static CheckpointCore Read(StateArchive archive, int dimension) =>
        new CheckpointCore(new double[dimension], 0, default, null, 0).Persist(archive);

    public CheckpointCore Persist(StateArchive archive)
    {
        int[] places = archive.Array<int>(
            "non-zeros", archive.IsReading ? [] : [.. Enumerable.Range(0, Point.Length).Where(j => Point[j] != 0)]);
        double[] values = archive.Array("values", Array.ConvertAll(places, j => archive.IsReading ? 0 : Point[j]));
        for (int i = 0; archive.IsReading && i < places.Length; i++)
        {
            Point[places[i]] = values[i];
        }

        var core = new CheckpointCore(
            Point,
            archive.Value("objective", Objective),
            new WorkCounts(
                archive.Value("rounds", Counts.Rounds),
                archive.Value("safe steps", Counts.SafeSteps),
                archive.Value("gradient evaluations", Counts.Gradients),
                archive.Value("hessian evaluations", Counts.Hessians),
                new Traffic(archive.Value("reductions", Counts.Traffic.Reductions),
                    archive.Value("bytes", Counts.Traffic.Bytes))),
            archive.Value("status", (int?)Ending ?? -1) is int status and >= 0 ? (SolveStatus)status : null,
            archive.Value("tolerance", Tolerance));
        Traffic traffic = core.Counts.Traffic with { Hops = archive.Value("hops", Counts.Traffic.Hops) };
        return core with { Counts = core.Counts with { Traffic = traffic } };
    }
}
