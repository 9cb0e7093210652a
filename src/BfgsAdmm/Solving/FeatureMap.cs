using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>
/// Leaves out the features that no row holds, where most are such, as with hashed or huge indices. Under an elastic net
/// their coefficients are 0, and they would cost time and memory in every vector.
/// </summary>
internal static class FeatureMap
{
    // Below this a vector fits a cache anyway.
    private const int LeastFeatures = 1 << 16;

    public static bool Suits(IRegularizer? regularizer) => regularizer is null or Penalty { IsElasticNet: true };

    /// <summary>The features that some process's rows hold, in increasing order; null if all are to be kept.</summary>
    public static int[]? Find(Problem problem, Communicator communicator)
    {
        if (problem.Loss is null || problem.Features < LeastFeatures || !Suits(problem.Regularizer))
        {
            return null;
        }

        double[] entries = communicator.Gather(problem.Shards.Sum(rows => (double)rows.Values.Length));
        if (entries.Sum() > problem.Features / 2.0)
        {
            return null;
        }

        double[] held = new double[(int)entries.Sum() + 1];
        int next = (int)entries.Take(communicator.Rank).Sum();
        foreach (Rows rows in problem.Shards)
        {
            foreach (int column in rows.Columns.Span)
            {
                held[next++] = column;
            }
        }

        communicator.Sum(held);
        return [.. held.Select(column => (int)column).Distinct().Order()];
    }

    /// <summary>The same rows with the kept features alone.</summary>
    public static Rows Apply(Rows rows, int[] kept) => Rows.Sparse(
        rows.IsSparse ? rows.RowStarts : new int[1],
        Array.ConvertAll(rows.Columns.ToArray(), column => Array.BinarySearch(kept, column)),
        rows.Values,
        kept.Length,
        rows.Labels,
        rows.Weights).WithOffsets(rows.Offsets);

    /// <summary>Rows in the arena's memory.</summary>
    public static Rows Copy(Arena arena, Rows rows) => Rows.Sparse(
        rows.IsSparse ? arena.Copy(rows.RowStarts) : new int[1],
        arena.Copy(rows.Columns),
        arena.Copy(rows.Values),
        rows.Features,
        arena.Copy(rows.Labels),
        arena.Copy(rows.Weights)).WithOffsets(arena.Copy(rows.Offsets));
}
