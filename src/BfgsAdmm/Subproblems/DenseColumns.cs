using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Subproblems;

/// <summary>
/// The few columns that limited curvature treats exactly. Dense columns are the ones that can be nearly dependent, as
/// powers of a year and the intercept are, and a diagonal cannot tell those apart.
/// </summary>
internal sealed unsafe class DenseColumns(Arena arena, Subspace all, ColumnProfile columns, bool hasRows)
{
    private const int Most = ColumnUnits.MostDense;

    private readonly Subspace block = new(arena, all);
    private readonly Subspace commonest = new(arena, all) { IsForPasses = false };

    /// <summary>The columns of a block that was planned for a working set.</summary>
    public Subspace Of(CommonBlock plan, Subspace space)
    {
        using var scratch = new Scratch((space.Size / 2) + 1);
        var chosen = new Span<int>(scratch.Pointer, space.Size);
        ReadOnlySpan<double> counts = space.Counts;
        int count = 0;
        for (int position = 0; position < space.Size; position++)
        {
            chosen[count] = space[position];
            count += plan.Holds(counts[position], columns) ? 1 : 0;
        }

        commonest.Restrict(space.Union(chosen[..count]));
        return commonest;
    }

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
        ReadOnlySpan<double> counts = space.Counts, scales = space.Scales;
        double least = ColumnUnits.DenseShare * columns.Rows;
        int count = 0;
        for (int position = space.Size - 1; position >= 0 && count < Most; position--)
        {
            if (counts[position] >= least && share * scales[position] > space.Penalty.Terms[position].L2
                && space[position] is int j && !chosen[..count].Contains(j))
            {
                ReadOnlySpan<int> group = space.Penalty.GroupAround(j), members = group.IsEmpty ? [j] : group;
                count += members.TryCopyTo(chosen[count..]) ? members.Length : 0;
            }
        }

        chosen[..count].Sort();
        ReadOnlySpan<int> found = space.Union(chosen[..count]);
        if (found.Length < 2)
        {
            return null;
        }

        block.Restrict(found[Math.Max(found.Length - Most, 0)..]);
        return block;
    }
}
