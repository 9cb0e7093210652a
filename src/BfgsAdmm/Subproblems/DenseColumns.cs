using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Subproblems;

/// <summary>
/// The few columns that limited curvature treats exactly. Dense columns are the ones that can be nearly dependent, as
/// powers of a year and the intercept are, and a diagonal cannot tell those apart.
/// </summary>
internal sealed class DenseColumns(Arena arena, Subspace all, ColumnProfile columns, bool hasRows)
{
    private const int Most = ColumnUnits.MostDense;

    private readonly Subspace block = new(arena, all);

    /// <summary>Those of a working set, with the rest of their groups; null if there are not two.</summary>
    /// <remarks>
    /// A column whose curvature counts by a share that leaves it below the ridge penalty needs no such care.
    /// </remarks>
    public Subspace? Within(Subspace space, double share)
    {
        if (!space.Penalty.IsBuiltIn || (!hasRows && space.Size > Most))
        {
            return null;
        }

        // From the end, where the intercept is.
        Span<int> chosen = stackalloc int[Most];
        ReadOnlySpan<double> counts = columns.Counts;
        double least = ColumnUnits.DenseShare * columns.Rows;
        int count = 0;
        for (int position = space.Size - 1; position >= 0 && count < Most; position--)
        {
            int j = space[position];
            if (counts[j] >= least && share * columns.Scales[j] > space.Penalty.Terms[position].L2
                && !chosen[..count].Contains(j))
            {
                ReadOnlySpan<int> group = space.Penalty.GroupAround(j), members = group.IsEmpty ? [j] : group;
                count += members.TryCopyTo(chosen[count..]) ? members.Length : 0;
            }
        }

        if (count < 2)
        {
            return null;
        }

        chosen[..count].Sort();
        block.Restrict(chosen[..count]);
        return block;
    }
}
