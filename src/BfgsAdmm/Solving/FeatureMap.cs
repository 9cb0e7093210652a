using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>
/// Leaves out the features that no row holds, where most are such, as with hashed or huge indices. Under an elastic net
/// their coefficients are 0, and they would cost time and memory in every vector.
/// </summary>
internal static unsafe class FeatureMap
{
    // Below this a vector fits a cache anyway.
    private const int LeastFeatures = 1 << 16;

    public static bool Suits(IRegularizer? regularizer) => regularizer is null or Penalty { IsElasticNet: true };

    /// <summary>The features that some process's rows hold, in increasing order; null if all are to be kept.</summary>
    public static int[]? Find(Problem problem, RollCall roll, Communicator communicator)
    {
        if (problem.Loss is null || problem.Features < LeastFeatures || !roll.AgreesOnRegularizer
            || !Suits(problem.Regularizer))
        {
            return null;
        }

        double[] entries = roll.Entries;
        if (entries.Sum() > problem.Features / 2.0)
        {
            return null;
        }

        double[] held = new double[(int)entries.Sum() + 1];
        int next = (int)entries.Take(communicator.Rank).Sum();
        foreach (Rows rows in problem.Shards)
        {
            using var reader = new RowReader(rows.Store);
            for (int row = 0; row < rows.Count; row++)
            {
                RowEntries own = reader.Read(row);
                for (int at = 0; at < own.Length; at++)
                {
                    held[next++] = own.ColumnAt(at);
                }
            }
        }

        communicator.Sum(held);
        return [.. held.Select(column => (int)column).Distinct().Order()];
    }

    /// <summary>The same rows with the kept features alone, for as long as the arena lasts.</summary>
    public static Rows Apply(Arena arena, WorkerTeam team, Rows rows, int[] kept) =>
        rows.WithStore(arena.Own(StoreCopies.Copy(team, rows.Store, rows.Features, kept)), kept.Length);
}
